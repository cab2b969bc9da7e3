package nystrom

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A grid has nodes at centre + scale·sinh(u), for u a multiple of step from -reach[0] to reach[1].
// It is uniform within scale of the centre, and geometric beyond.
type grid struct {
	centre, scale, step float64
	reach               [2]float64
	// memory is roughly the number of steps over which an error accumulates.
	memory float64
	heavy  bool
}

// perStretch is the number of nodes in a stretch of a tail, and in a panel of the result.
const perStretch = 3

// stretches returns the number of stretches on one side.
func (g grid) stretches(side int) int { return int(math.Ceil(g.reach[side] / (perStretch * g.step))) }

func (g grid) nodes() int { return perStretch * (g.stretches(0) + g.stretches(1)) }

func (g grid) at(u float64) float64 { return g.centre + g.scale*math.Sinh(u) }

func (g grid) widening() float64 {
	if g.heavy {
		return 2
	}
	return 0.5
}

// points returns the nodes followed by as many points halfway between them, and their weights.
// The two sets lie a quarter step to either side of the centre, so that each mirrors the other.
func (g grid) points() (xs, weights []float64) {
	n, first := g.nodes(), -float64(perStretch*g.stretches(0))
	xs, weights = make([]float64, 2*n), make([]float64, 2*n)
	for i := range xs {
		e := math.Exp((first + float64(i%n) + 0.25 + 0.5*float64(i/n)) * g.step)
		xs[i], weights[i] = g.centre+g.scale*(e-1/e)/2, g.scale*g.step*(e+1/e)/2
	}
	return xs, weights
}

// firstGrid guesses a grid from the survey, or reports that none will do.
func firstGrid(survey *wire.SurveyReply, tolerance float64) (grid, bool) {
	traits, well := survey.GetTraits(), survey.GetWells()[0]
	elsewhere := func(w *wire.Well) bool { return math.Abs(w.GetCentre()-well.GetCentre()) > well.GetWidth() }
	if !survey.GetSmooth() || traits.GetRegimes() > 0 || len(traits.GetJumps()) > 0 || slices.ContainsFunc(survey.GetWells(), elsewhere) ||
		!well.GetAttracting() || !math.IsInf(survey.GetValidLower(), 0) || !math.IsInf(survey.GetValidUpper(), 0) {
		return grid{}, false
	}
	// The rule's error on a bump of width s with nodes h apart is about exp(-2π²s²/h²).
	digits := -math.Log(min(1e-4, tolerance) / 100)
	spacing := math.Pi * math.Sqrt(2/digits)
	g := grid{centre: well.GetCentre(), heavy: survey.GetHeavy(), memory: 1 + math.Pow(well.GetWidth()/well.GetStep(), 2)}
	if !g.heavy {
		g.scale = 16 * well.GetWidth()
		g.step = 0.75 * spacing * well.GetStep() / g.scale
		reach := math.Asinh(1.35 * math.Sqrt(2*digits) * well.GetWidth() / g.scale)
		g.reach = [2]float64{reach, reach}
		return g, true
	}
	// Far out a step multiplies x, so the kernel has a fixed width in u. One that keeps its width in x does not fit.
	g.step = 3.9 / digits
	for side, far := range survey.GetFarFields() {
		if !(far.GetFactorSpread() > 0.03) {
			return grid{}, false
		}
		g.step = min(g.step, 0.48*spacing*far.GetFactorSpread())
		kappa := kesten(math.Abs(far.GetFactorMedian()), far.GetFactorSpread())
		g.reach[side] = max(5.6, digits/kappa+3, min(11, 2.2+30/kappa))
	}
	g.scale = 0.4 * spacing * well.GetStep() / g.step
	return g, true
}

// kesten estimates the tail index κ, with E|A|^κ = 1, for a normal factor A, by Laplace's method.
func kesten(mean, sd float64) float64 {
	kappa := 60.0
	for ; kappa > 0.5; kappa *= 0.93 {
		a := (mean + math.Sqrt(mean*mean+4*kappa*sd*sd)) / 2
		if z := (a - mean) / sd; kappa*math.Log(a)-z*z/2-math.Log1p(kappa*sd*sd/(a*a))/2 < 0 {
			break
		}
	}
	return kappa
}
