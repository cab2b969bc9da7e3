package marginal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An Excursion is the time that the chain spends in one shell beyond the window, for each step within it.
//
// By the Poisson equation, mass that leaves the window adds to the mean of f the sum of f over its whole
// way back. So a landing counts with its own place, and with every shell that it then has to cross.
type Excursion struct {
	// X is the shell's outer edge, Mass the time spent there, and Return the time from there to the window.
	X, Mass, Return float64
	// Landing is the mass that steps into it from the window.
	Landing float64
}

// A Window is one end of the region that a discretization covers.
type Window struct {
	// Side is 0 for the lower end and 1 for the upper. Bound is as far as the chain can go there.
	Side               int
	Centre, End, Bound float64
}

// nearShells are the first edges beyond the end, as multiples of its distance from the centre. They are
// close at first, so that a steep function is not read far from where a light tail has its mass.
var nearShells = [...]float64{1, 1.02, 1.05, 1.1, 1.2, 1.4, 1.7, 2.2}

const (
	// ShellGrowth is the factor between the distances of the later shells. On a panel [a, 3a] the
	// Legendre coefficients of a power fall by 2 + √3 a degree, to 1e-9 in 16. Derived.
	ShellGrowth = 3
	// Farthest is the largest distance whose fourth power is finite. Derived.
	Farthest = 1e70
)

// edges returns those of the shells beyond the window, from its end outward.
func (w Window) edges() []float64 {
	var edges []float64
	for k, ratio := 0, 0.0; ; k++ {
		if ratio *= ShellGrowth; k < len(nearShells) {
			ratio = nearShells[k]
		}
		x := w.End + (ratio-1)*(w.End-w.Centre)
		if float64(2*w.Side-1)*(x-w.Bound) >= 0 {
			return append(edges, w.Bound)
		}
		if edges = append(edges, x); !(math.Abs(x-w.Centre) < Farthest) || w.End == w.Centre {
			return edges
		}
	}
}

// Excursions follows the mass that one step from the sources puts beyond a window. There is a list of sources
// for each regime. It asks for the tail probabilities of the steps, so it sees a component of any weight.
// Each step of a weighted kernel counts against the given growth.
func Excursions(ctx context.Context, kernel markov.Scalar, survey *markov.Survey, sources [][]markov.Atom, w Window, growth float64) ([]Excursion, error) {
	edges := w.edges()
	// Most kernels reach no further than the first few shells, so they are asked for in growing batches.
	var beyond []float64
	for len(beyond) < len(edges) && (beyond == nil || beyond[len(beyond)-1] > 0) {
		batch := edges[len(beyond):min(len(edges), 3*len(beyond)+len(nearShells)+2)]
		masses, err := tailMasses(ctx, kernel, sources, w.Side, batch)
		if err != nil {
			return nil, err
		}
		beyond = append(beyond, masses...)
	}
	if reach := slices.Index(beyond, 0); reach >= 0 {
		beyond = beyond[:reach+1]
	}
	sojourns, err := sojourns(ctx, kernel, survey, w, edges[:len(beyond)])
	gains := slices.Repeat([]float64{1}, len(sojourns))
	if err == nil && kernel.Traits().Weighted {
		err = weigh(ctx, kernel, w, edges[1:len(beyond)], growth, sojourns, gains)
	}
	var excursions []Excursion
	for k, back := 0, 0.0; k < len(sojourns); k++ {
		back += sojourns[k]
		landing := max(0, beyond[k]-beyond[k+1])
		excursions = append(excursions, Excursion{X: edges[k+1], Mass: min(gains[k]*(landing+beyond[k]*sojourns[k])/growth, farthestContinued), Return: 1 + back, Landing: landing})
	}
	return excursions, err
}

// weigh sets the factor by which mass that lands in each shell grows until it is back: by its weights where it lands, and by those
// of the steps that stay beyond the window for each sojourn on the way. Where those shrink it, they end the sojourn sooner.
func weigh(ctx context.Context, kernel markov.Scalar, w Window, xs []float64, growth float64, sojourns, gains []float64) error {
	staying, layers := make([]float64, len(xs)), kernel.Traits().Layers()
	for regime := 0; regime < layers && len(xs) > 0; regime++ {
		probes, err := kernel.Probe(ctx, regime, xs)
		if err != nil {
			return err
		}
		for k, p := range probes {
			if gains[k] = max(gains[k], min(1-p.Ending, farthestContinued)/growth); p.Fault != nil || math.IsInf(p.Ending, 0) {
				probes = probes[:min(k, len(probes))]
			}
		}
		if len(probes) > 0 {
			rows, err := kernel.Evaluate(ctx, markov.Evaluation{Quantity: markov.TailOn(w.Side), Regime: regime, NextRegime: markov.AnyRegime, X: xs[:len(probes)], Y: []float64{w.End}})
			if err != nil {
				return err
			}
			for k, mass := 0, []float64{0}; k < len(probes); k++ {
				rows.Fill(mass, k, 0)
				staying[k] = max(staying[k], mass[0]/growth)
			}
		}
	}
	for k, back := 0, 1.0; k < len(xs); k++ {
		if staying[k] < 1 {
			sojourns[k] = min(sojourns[k], 1/(1-staying[k]))
		}
		back = min(back*math.Pow(max(1, staying[k]), sojourns[k]), farthestContinued)
		gains[k] *= back
	}
	return nil
}

// tailMasses returns the mass that the sources send beyond each edge.
func tailMasses(ctx context.Context, kernel markov.Scalar, sources [][]markov.Atom, side int, edges []float64) ([]float64, error) {
	masses, row := make([]float64, len(edges)), make([]float64, len(edges))
	for regime, own := range sources {
		xs := lists.Map(own, func(a markov.Atom) float64 { return a.X })
		if len(own) > 0 {
			rows, err := kernel.Evaluate(ctx, markov.Evaluation{Quantity: markov.TailOn(side), Regime: regime, NextRegime: markov.AnyRegime, X: xs, Y: edges, Rough: true})
			if err != nil {
				return nil, err
			}
			for i, a := range own {
				rows.Fill(row, i, 0)
				vec.AddScaled(masses, a.Mass, row)
			}
		}
	}
	return masses, nil
}

// sojourns estimates from above the time that the chain takes to cross each shell inward, by the least of three bounds.
//
// With a drift μ it is the width over μ. Without, a diffusion of variance σ² that is absorbed at the window spends
// 2·distance/σ² at each point (Karlin and Taylor, "A Second Course in Stochastic Processes", 1981, section 15.3).
// With a Lyapunov exponent λ < 0 it is the shell's width in ln x over |λ|. The first is doubled, as the drift is read at the outer edge.
func sojourns(ctx context.Context, kernel markov.Scalar, survey *markov.Survey, w Window, edges []float64) ([]float64, error) {
	times, outward := make([]float64, len(edges)-1), float64(2*w.Side-1)
	for regime := 0; regime < kernel.Traits().Layers() && len(times) > 0; regime++ {
		probes, err := kernel.Probe(ctx, regime, edges[1:])
		if err != nil {
			return nil, err
		}
		for k, p := range probes {
			x, width := edges[k+1], math.Abs(edges[k+1]-edges[k])
			drift := max(0, outward*(x-p.Median))
			if markov.Finite(p.Mean) {
				drift = max(drift, outward*(x-p.Mean))
			}
			// Where the kernel is not defined, or the step is lost in the rounding of x, the last pace is kept.
			if p.Fault != nil || max(drift, p.Spread) < lostStep*math.Abs(x) {
				if k > 0 {
					times[k] = max(times[k], times[k-1]*width/math.Abs(edges[k]-edges[k-1]))
				}
				continue
			}
			times[k] = max(times[k], 2*width*min(1/drift, math.Abs(x-w.End)/markov.Square(p.Spread)))
		}
	}
	multiplies := !slices.ContainsFunc(survey.FarFields, func(f markov.FarField) bool { return f.Probed && math.IsInf(f.LogGrowth, -1) })
	if exponent := survey.LyapunovExponents()[w.Side]; multiplies && survey.FarFields[w.Side].Probed && exponent < -markov.NoGrowth {
		for k := range times {
			times[k] = min(times[k], 2*math.Log((edges[k+1]-w.Centre)/(edges[k]-w.Centre))/-exponent)
		}
	}
	return times, nil
}

// lostStep is the step, relative to x, that keeps only three digits. Derived.
const lostStep = 1e3 * markov.Epsilon

// apart is how far a landing must stand above the continuation of those before it, to count as another component. Fitted.
const apart = 100

// Components returns how many excursions it takes to hold every landing that does not continue a heavy tail: one
// that is larger than the last, or far above the tail's power. A light tail has nothing to continue, so all count.
func (t *Tail) Components() (count int) {
	if !t.Heavy {
		return len(t.Excursions)
	}
	expected, fall := math.Inf(1), math.Pow(ShellGrowth, -t.Index().Value)
	// The narrow shells hold less than the others, so they are not compared. Below LeastMass a plugin's tables have bumps of their own.
	for k := len(nearShells); k < len(t.Excursions); k++ {
		landing := t.Excursions[k].Landing
		if landing > LeastMass && (k > len(nearShells) && landing > t.Excursions[k-1].Landing || landing > apart*expected) {
			count = min(k+2, len(t.Excursions))
		}
		if expected *= fall; k == len(nearShells) {
			expected = fall * max(landing, t.Excursions[0].Mass)
		}
	}
	return count
}

// Inherit continues a tail that shows no index of its own, but is part of one that does: as the same share of it. The
// last shells are continued too, since the steps that would fill them from beyond the window are missing.
//
// If the whole shows none either, the window is too short to tell the share, so all that lies beyond it may come to this part, which has the given probability.
func (t *Tail) Inherit(whole *Tail, w Window, probability float64) {
	const distorted = 2
	if whole.Open && whole.Heavy && math.IsNaN(whole.Index().Value) {
		t.Excursions = append(t.Excursions, Excursion{X: whole.Outer, Mass: whole.Beyond(whole.Masses, 1) / probability})
	}
	fall, last := math.Pow(ShellGrowth, -whole.Index().Value), len(t.Masses)-1-distorted
	if math.IsNaN(fall) || t.Index().Value > 0 || last < 0 {
		return
	}
	mass := math.Abs(t.Masses[last]) * fall
	for distance := (w.End - w.Centre) * math.Pow(ShellGrowth, 0.5-distorted); math.Abs(distance) < Farthest && mass > 0; distance *= ShellGrowth {
		t.Excursions = append(t.Excursions, Excursion{X: w.Centre + distance, Mass: mass})
		mass *= fall
	}
}

// Far returns what each excursion adds to the integral of |g|. A power tail is extrapolated, so only its other components count.
func (t *Tail) Far(g func(float64) float64) Series {
	terms := make(Series, len(t.Excursions))
	if t.Index().Value > 0 {
		terms = terms[:t.Components()]
	}
	for k := range terms {
		if term := t.Excursions[k].Mass * math.Abs(g(t.Excursions[k].X)); term > 0 {
			terms[k] = term
		}
	}
	return terms
}

// FarSum returns the sum of Far.
func (t *Tail) FarSum(g func(float64) float64) float64 {
	if len(t.Excursions) == 0 {
		return 0
	}
	return floats.Sum(t.Far(g))
}

// unseen returns what g can add if it is zero up to the trusted panels' ends, and sets in beyond. The mass there is tiny, but not zero.
func (l *Law) unseen(g func(float64) float64, first, last int) (sum float64) {
	centre, _ := l.Measure.Scales()
	for side, end := range [2]float64{l.Measure.Panels[first].Lo, l.Measure.Panels[last].Hi} {
		mass := l.Tails[side].MassBeyond() + LeastMass
		for i, p := range l.Measure.Panels {
			if side == 0 && i < first || side == 1 && i > last {
				mass += math.Abs(p.Mass()) + l.PanelErrors[i]
			}
		}
		edges := Window{side, centre, end, math.Inf(2*side - 1)}.edges()
		if k := slices.IndexFunc(edges, func(x float64) bool { return math.Abs(g(x)) > 0 }); k > 0 && !l.Tails[side].Bounded {
			sum += mass * math.Abs(g(edges[k]))
		}
	}
	return sum
}
