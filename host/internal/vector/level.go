package vector

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A plan describes a grid before it is built.
type plan struct {
	layouts []*layout
	// Nodes are left out beyond the ellipsoid that touches the window, times slack.
	slack float64
}

// clone keeps the sharing of layouts between lags.
func (p plan) clone() plan {
	copies := map[*layout]*layout{}
	for _, l := range p.layouts {
		own := *l
		copies[l] = &own
	}
	return plan{mapped(p.layouts, func(l *layout) *layout { return copies[l] }), p.slack}
}

// distinct lists the first axis of each layout.
func (p plan) distinct() []int {
	return filtered(upTo(len(p.layouts)), func(a int) bool { return slices.Index(p.layouts, p.layouts[a]) == a })
}

func (p plan) sizes() []float64 { return mapped(p.layouts, (*layout).size) }

func (p plan) nodes() float64 { return diagonal(p.sizes()).det() }

// grid shifts the nodes of each layout by a phase of its own.
func (p plan) grid(f *frame, phase float64) *grid {
	return &grid{f, mapped(p.layouts, func(l *layout) *axis {
		return newAxis(*l, phase*[maxDimension]float64{1, 0.74, 1.19}[slices.Index(p.layouts, l)])
	})}
}

// A level is the stationary law on one grid.
type level struct {
	density
	plan plan
	op   *operator
	// active lists the nodes that have a row.
	active []int
	// image is the law after one more step.
	image []float64
	// weights scales the solver's vectors, so that their length bounds their L1 norm.
	weights []float64
	// reached is the error that the level is known to have.
	reached float64
}

// assemble builds the operator of a plan.
func (r *refiner) assemble(ctx context.Context, p plan, phase float64) (*level, error) {
	g := p.grid(r.gridFrame, phase)
	lv := &level{density: density{grid: g}, plan: p, op: newOperator(g.sizes())}
	centre, covariance := g.toGrid(r.survey.centre), g.forth.around(r.survey.covariance)
	radius := 0.0
	for a, axis := range g.axes {
		lo, hi := axis.covered()
		radius = max(radius, p.slack*max(centre[a]-lo, hi-centre[a])/math.Sqrt(covariance[a][a]))
	}
	request := &wire.VectorProjectRequest{Frame: slices.Concat(g.forth...), Origin: g.origin}
	states := g.states()
	for k, distance := range g.distances(centre, covariance) {
		if distance <= radius*radius {
			lv.active = append(lv.active, k)
			for _, coordinate := range states {
				request.States = append(request.States, coordinate[k])
			}
		}
	}
	cells := 2
	if r.tolerance < 1e-9 {
		cells = 1
	}
	request.Axes = mapped(g.axes, func(a *axis) *wire.TestAxis { return a.tests(r.survey.hasShocks, cells) })
	err := r.job.Kernel.ProjectVector(ctx, request, func(rows *wire.VectorRows) error {
		lv.op.add(rows)
		return r.allow(p, lv.op.stored)
	})
	lv.op.finish()
	return lv, err
}

func (lv *level) gather(whole []float64) []float64 {
	return mapped(lv.active, func(k int) float64 { return whole[k] })
}

func times(a, b []float64) []float64 {
	return mapped(upTo(len(a)), func(i int) float64 { return a[i] * b[i] })
}

func over(a, b []float64) []float64 {
	return mapped(upTo(len(a)), func(i int) float64 { return a[i] / b[i] })
}

// balance returns v - v·P + (Σv)·z in the solver's scaling. It is regular if the
// stationary law is unique, and what leaks from the window comes back as z.
func (lv *level) balance(z []float64) linalg.Map {
	return func(scaled []float64) []float64 {
		v := times(scaled, lv.weights)
		out := plus(v, -1, lv.gather(lv.op.push(v)))
		vec.AddScaled(out, sum(v), z)
		return over(out, lv.weights)
	}
}

// products bounds the iterations of one solve by their work.
func (lv *level) products() int { return int(clamp(4e11/lv.op.work, 150, 4000)) }

// solve finds the stationary masses from a guess, until the L1 residual is below target.
func (lv *level) solve(ctx context.Context, guess []float64, target float64) error {
	v := lv.gather(guess)
	scale(v, 1/sum(v))
	lv.weights = mapped(v, func(m float64) float64 { return math.Sqrt(math.Abs(m) + 0.01/float64(len(v))) })
	scaled := over(v, lv.weights)
	if err := gmres(ctx, lv.balance(v), scaled, slices.Clone(scaled), target, lv.products()); err != nil {
		return err
	}
	v = times(scaled, lv.weights)
	scale(v, 1/sum(v))
	lv.masses, lv.image = make([]float64, len(guess)), lv.op.push(v)
	for i, k := range lv.active {
		lv.masses[k] = v[i]
	}
	return nil
}

// response measures by how much the stationary law can magnify an error made
// in every step. It tilts the given masses, which must cover every mode, and solves for the response.
func (lv *level) response(ctx context.Context, cover []float64) (float64, error) {
	tilt := lv.gather(lv.spread(0, func(sofar float64, a, k int) float64 {
		z := 2*float64(k)/float64(len(lv.axes[a].nodes)) - 1
		return sofar + [maxDimension]float64{1, 0.7, -0.55}[a]*z + 0.4*z*z
	}))
	v := lv.gather(lv.masses)
	cover = plus(mapped(v, math.Abs), 1, lv.gather(cover))
	push := times(cover, tilt)
	vec.AddScaled(push, -sum(push)/sum(cover), cover)
	b, response := over(push, lv.weights), make([]float64, len(push))
	err := gmres(ctx, lv.balance(v), response, b, 1e-4*norm1(push), lv.products())
	amplification := max(1, norm1(times(response, lv.weights))/norm1(push))
	// What the solver could not reach is slower still.
	if left := norm1(times(plus(b, -1, lv.balance(v)(response)), lv.weights)) / norm1(push); left > 1e-3 {
		amplification *= left / 1e-3
	}
	return 2 * amplification, err
}
