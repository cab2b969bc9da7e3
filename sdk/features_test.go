package sdk

import (
	"reflect"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/params"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// drifting takes formulas, and says nothing of their features.
type drifting struct {
	Drifts []formula.Func `default:"[floor(x), 1 / (1 + 1e12 * pow(x - 5000, 2))]"`
	Unused *formula.Func
}

func (k drifting) Next(x float64) dist.Law {
	return dist.Normal(k.Drifts[0].At(x)+k.Drifts[1].At(x), 1)
}

func TestTheFormulasAmongTheArgumentsAreRead(t *testing.T) {
	var k drifting
	schema, err := params.Of(reflect.TypeOf(k))
	if err == nil {
		err = schema.Decode(reflect.ValueOf(&k).Elem(), []*wire.Argument{})
	}
	if err != nil {
		t.Fatal(err)
	}
	chain := LawChain(k)
	chain.readArguments(reflect.ValueOf(k))
	c := chain.configured.Scalar
	if f := c.Between(4998.5, 5000.5); !slices.Equal(f.Breaks, []float64{4999, 5000}) || len(f.Flanks) == 0 {
		t.Errorf("the features are %v, want two steps and a bump", f)
	}
	if traits := c.Traits(); traits.GetRead() || !traits.GetHasFeatures() {
		t.Errorf("the traits are %v, but the kernel's own code can only be sampled", traits)
	}
	if !c.StepsOver([]float64{4999.9, 4999.9999}) || c.StepsOver([]float64{7.1, 7.9}) {
		t.Error("nodes must step over the flank of the bump, and over nothing between two steps")
	}
}
