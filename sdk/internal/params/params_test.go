package params

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

type shared struct {
	Steps int `default:"2"`
}

type example struct {
	shared
	CDFWeight float64
	Rows      [][]float64 `hcl:"matrix,optional"`
	Label     *string
	Strict    bool `default:"true"`
}

func decodeAs[P any](assignments ...string) (p P, err error) {
	var arguments []*wire.Argument
	for _, assignment := range assignments {
		name, text, _ := strings.Cut(assignment, " = ")
		value, err := formula.Parse(text)
		if err != nil {
			return p, err
		}
		arguments = append(arguments, &wire.Argument{Name: name, Value: value})
	}
	s, err := Of(reflect.TypeFor[P]())
	if err == nil {
		err = s.Decode(reflect.ValueOf(&p).Elem(), arguments)
	}
	return p, err
}

func TestFieldsTakeArgumentsAndDefaults(t *testing.T) {
	got, err := decodeAs[example]("cdf_weight = 1 / 4", "matrix = [[1, 2], [3]]")
	if want := (example{shared{2}, 0.25, [][]float64{{1, 2}, {3}}, nil, true}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v (%v), want %+v", got, err, want)
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	for assignment, want := range map[string]string{
		"steps = 1.5":    "steps: a whole number",
		"steps = x":      "steps: a fixed number",
		"matrix = [1]":   "matrix: a list",
		"label = 1":      "label: a string",
		"strict = 1":     "strict: true or false",
		"weight = 1":     "no argument weight",
		"strict = false": "cdf_weight is required",
	} {
		arguments := []string{assignment}
		if !strings.Contains(want, "required") {
			arguments = append(arguments, "cdf_weight = 1")
		}
		if _, err := decodeAs[example](arguments...); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gives %v, want %q", assignment, err, want)
		}
	}
}

func TestBadStructsAreNamed(t *testing.T) {
	for want, kind := range map[string]reflect.Type{
		"must be a struct":  reflect.TypeFor[float64](),
		"cannot be written": reflect.TypeFor[struct{ Rate float32 }](),
		"field Rate": reflect.TypeFor[struct {
			Rate float64 `default:"1 +"`
		}](),
		"the argument rho":  reflect.TypeFor[struct{ Rho, RHO float64 }](),
		"embed it by value": reflect.TypeFor[struct{ *shared }](),
	} {
		if _, err := Of(kind); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gives %v, want %q", kind, err, want)
		}
	}
}
