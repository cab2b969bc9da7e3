// Package tensor discretizes a kernel in two or three dimensions on a product grid.
//
// A pilot run finds where the law lies, and a frame in which it is round. The law is then
// a mass on each node, and a node's row holds the mean of every cardinal function after one
// step from it. So the grid has to resolve the law only, however narrow the kernel is.
// Rows are tensor products, whose factors are all that is stored.
package tensor

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A Model is a kernel to discretize.
type Model struct {
	Kernel markov.Vector
	Survey *pilot.Survey
	markov.Resources
}

// A problem is what all the grids for one scope share.
type problem struct {
	Model
	discretize.Scope
	frame *pilot.Frame
}

var errDependent = errors.New("the shocks are not independent in this frame")

// Method is the [discretize.Method] of the model.
func (m Model) Method(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
	if scope.Inside != nil {
		return nil, markov.Diagnose(markov.Unsuitable, "a product grid has no absorbing ends")
	}
	r := &problem{m, scope, m.Survey.Frame(true)}
	d, err := r.first(ctx)
	if err != nil {
		return r.Recover(ctx, err)
	}
	return d, nil
}

// Recover starts again along the shocks, if the kernel changes its kind somewhere that the survey did not visit.
func (r *problem) Recover(ctx context.Context, failure error) (discretize.Discretization, error) {
	plain := r.Survey.Frame(false)
	if !errors.Is(failure, errDependent) || slices.Equal(plain.Forth.Flat(), r.frame.Forth.Flat()) {
		return nil, failure
	}
	return (&problem{r.Model, r.Scope, plain}).first(ctx)
}

// first aims at the tolerance at once where the law is known to be normal, and low otherwise.
func (r *problem) first(ctx context.Context) (discretize.Discretization, error) {
	accuracy, slack := lists.Clamp(r.Tolerance/300, 1e-14, 1e-5), 1.02
	if !r.Survey.Normal() {
		accuracy, slack = 1e-5, 1.3
	}
	p := plan{firstLayouts(r.Survey, r.frame, accuracy), slack}
	if err := r.fitTails(ctx, p); err != nil {
		return nil, err
	}
	if sizes := p.sizes(); !(p.nodes() <= maxNodes && slices.Max(sizes) <= maxLines) {
		advice := "the law has features too fine for its extent"
		if !r.Survey.HasShocks {
			advice = "the kernel's density is too narrow for the extent of the law; give the kernel as the laws of its coordinates"
		}
		return nil, r.Survey.Blame(markov.Diagnose(markov.Exhausted, "the first grid would need %s nodes, more than the %d that are offered: %s", describeSizes(sizes), maxNodes, advice))
	}
	if err := r.allow(p, p.nodes()*floats.Sum(p.sizes())/2); err != nil {
		return nil, err
	}
	h := history{amplification: 10, residualShare: 0.01, accuracy: r.Tolerance / 100}
	if r.Survey.Linear != nil {
		h.amplification = 2 / (1 - r.Survey.Linear.Radius)
	}
	return r.assemble(ctx, p, 0, h, nil)
}

// These bound one level, so that a tolerance that is out of reach costs seconds, not hours.
const (
	maxRounds = 14
	maxNodes  = 600_000
	maxLines  = 1500
	maxStored = 3e7
	// maxWork is in multiplications for one product, in two dimensions. Three get eight times as many.
	maxWork = 8e8
	// cheap is the share of those limits that is spent on what will not change the status.
	cheap = 0.18
)

// krylovSize is the number of vectors of a given length that a solver keeps.
func krylovSize(length float64) int { return int(lists.Clamp(2e7/length, 80, 1200)) }

// need estimates the memory of a level that stores so many numbers, with its companion and the plugin's messages.
func need(p plan, stored float64) markov.Bytes {
	nodes := p.nodes()
	vectors := float64(min(krylovSize(nodes), 200) + 10*shares)
	messages := min(6*1024*float64(runtime.GOMAXPROCS(0))*floats.Sum(p.sizes()), 2*stored)
	return markov.Floats(2.5*stored + vectors*nodes + messages)
}

func describeSizes(sizes []float64) string {
	return strings.Join(lists.Map(sizes, func(n float64) string { return fmt.Sprintf("%.0f", n) }), " × ")
}

func (r *problem) allow(p plan, stored float64) error {
	if err := r.Allow("a grid of "+describeSizes(p.sizes())+" nodes", need(p, stored)); err != nil {
		return fmt.Errorf("%w: raise the limit or the tolerance", err)
	}
	if stored > 8*maxStored {
		return fmt.Errorf("a grid of %s nodes needs more than %.0g numbers for its rows: give the kernel as the laws of its coordinates", describeSizes(p.sizes()), 8*maxStored)
	}
	return nil
}
