// Package finite makes the finite chains that stand in for a model in a dynamic program.
//
// A scalar chain has the same evenly spaced values of x in every regime. Its states
// are numbered by regime first, and then by x.
package finite

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/result"
)

// The methods.
const (
	Tauchen     = "tauchen"
	Rouwenhorst = "rouwenhorst"
	MaxEntropy  = "maxent"
)

// A Request is a chain block.
type Request struct {
	Method string
	States int
	// Width is in stationary standard deviations, and Moments is for maximum entropy. Each is zero for the default.
	Width   float64
	Moments int
	// Tolerance is that of the model's own figures.
	Tolerance float64
	markov.Resources
}

// bytesPerEntry covers the matrix, a copy to factorise, and its text in JSON.
const bytesPerEntry = 64

// toleratedVariance is the relative error in the chain's variance above which the user is warned.
const toleratedVariance = 0.1

// A draft is a chain before it is described.
type draft struct {
	x          []float64
	transition linalg.Matrix
	stationary []float64
	// reducible is set if there are other stationary vectors too.
	reducible bool
	// matched is set by maxent alone.
	matched []int
}

// Scalar returns the chain of a scalar kernel with the given stationary law.
func Scalar(ctx context.Context, r Request, kernel markov.Scalar, survey *markov.Survey, law *stationary.Law) (*result.Chain, markov.Notes, error) {
	m := &model{Request: r, kernel: kernel, survey: survey, layers: kernel.Traits().Layers()}
	size := r.States * m.layers
	if err := r.Allow(fmt.Sprintf("a chain of %d states", size), bytesPerEntry*markov.Bytes(size*size)); err != nil {
		return nil, m.Notes, fmt.Errorf("%w: use fewer states", err)
	}
	if err := m.examine(ctx, law); err != nil {
		return nil, m.Notes, err
	}
	r.Progress("a chain of %d states", size)
	d, err := map[string]func(context.Context) (*draft, error){Tauchen: m.tauchen, Rouwenhorst: m.rouwenhorst, MaxEntropy: m.maxent}[r.Method](ctx)
	if err != nil {
		return nil, m.Notes, err
	}
	c := m.describe(d)
	m.warnIfPoor(d, c)
	return c, m.Notes, nil
}

// settle finds the chain's stationary vector. If there are many, rare jumps between all states pick one.
func (d *draft) settle(ctx context.Context) (err error) {
	const rareJump = 1e-200 // below any entry that matters, and far from underflow
	d.stationary, err = solve.Stochastic(ctx, d.transition)
	if d.reducible = errors.Is(err, markov.ManyStationaryLaws); d.reducible {
		joined := d.transition
		joined.Data = slices.Clone(joined.Data)
		floats.AddConst(rareJump, joined.Data)
		d.stationary, err = solve.Stochastic(ctx, joined)
	}
	return err
}

func (m *model) warnIfPoor(d *draft, c *result.Chain) {
	if d.reducible {
		m.Warn(markov.Advice, `some of the chain's states never reach each other, because they lie too far apart for the kernel's steps, so its stationary law is one of many: use more states, or chain "maxent"`)
	}
	if m.varianceError(c) > toleratedVariance {
		remedy := "use more states or another width"
		if c.Method == Tauchen {
			remedy += `, or chain "maxent", which matches moments`
		}
		m.Warn(markov.Advice, "the chain's variance is %.4g, but the model's is %.4g: %s", c.Variance, m.deviation*m.deviation, remedy)
	}
}
