package scalar

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// What counts as far. All are fitted.
const (
	// A point is far if it is this many times the wells' size, or a step's deviation, away. Smaller still feels the wells; larger runs out of grid.
	farRatio = 1e3
	// Beyond this many deviations from zero, the rounding of x spoils Lamperti's ratio: it is off by about 2 ε lampertiRange², or 0.004.
	lampertiRange = 3e6
)

// What counts as a heavy tail. All are fitted: a tail that is wrongly called heavy costs time, and one wrongly called light is cut short.
const (
	// A ratio L gives a density that falls like |x|^L.
	lightLamperti = -100
	// The far factor must exceed growingFactor in modulus with more than the probability growthChance.
	growingFactor, growthChance = 1.001, 1e-30
)

// The test for a collapse. All are fitted.
const (
	// It is made at two distances from the end: the larger of an absolute and a relative one each. A shock smaller than the second goes unseen.
	nearAbsolute, nearRelative, nearerAbsolute = 1e-12, 1e-8, 1e-140
	// A log growth below this counts as not positive: it allows for the integral's error.
	zeroGrowth = 1e-7
	// A factor below this forgets x. It is far above what an additive shock leaves at the end of the grid.
	forgettingFactor = 1e-9
	// Jensen's bound stands in for the integral if E factor² is below this. Nearer 1, its slack could matter.
	clearContraction = 0.9
)

// farField describes the chain beyond every well on one side, for two criteria of stability.
//
// If steps are small, with mean μ(x) and variance σ²(x), there is a stationary law if 2xμ/σ² stays below -1:
// Lamperti, J. Math. Anal. Appl. 7 (1963). If a step multiplies x by a random A, there is one if E ln|A| < 0,
// and it has a power tail if |A| can exceed 1: Kesten, Acta Math. 131 (1973); Goldie, Ann. Appl. Probab. 1 (1991).
func (s *survey) farField(side, bound float64) *wire.FarField {
	f := &wire.FarField{TurningPoint: math.NaN(), Lamperti: math.NaN()}
	outermost := slices.MaxFunc(s.wells, func(a, b *wire.Well) int { return cmp.Compare(side*a.GetCentre(), side*b.GetCentre()) })
	var last sample
	for k := range s.samples {
		p := s.samples[k]
		if side < 0 {
			p = s.samples[len(s.samples)-1-k]
		}
		distance := side * (p.x - outermost.GetCentre())
		if distance <= 0 {
			continue
		}
		if side*p.x < 0 || math.Abs(p.Median) < math.Abs(p.x)*(1-manyRoundings) {
			f.TurningPoint = math.NaN()
		} else if math.IsNaN(f.GetTurningPoint()) {
			f.TurningPoint = p.x
		}
		if sd := math.Sqrt(p.Variance); distance > farRatio*sd && math.Abs(p.x) < lampertiRange*sd {
			f.Lamperti = 2 * side * (p.Mean - p.x) * distance / p.Variance
		}
		last = p
	}
	// A walk that ends early still counts if it ends because the steps overflow.
	far := side*last.x > farRatio*(math.Abs(outermost.GetCentre())+outermost.GetWidth()) || side*last.x > 1 && math.Abs(last.Median)+last.Spread > farRatio*math.Abs(last.x)
	if f.Probed = math.IsInf(bound, 0) && far; f.GetProbed() {
		f.FactorMedian, f.FactorSpread = last.Median/last.x, last.Spread/math.Abs(last.x)
		s.addGrowth(f, last.x)
	}
	s.heavy = s.heavy || f.GetLamperti() > lightLamperti
	return f
}

// addGrowth describes how the step from a very large x multiplies it.
func (s *survey) addGrowth(f *wire.FarField, x float64) {
	branches, _ := s.chain.appendBranches(nil, s.regime, x)
	f.Switches = make([]float64, s.chain.regimeCount())
	for _, b := range branches {
		f.Switches[b.regime] = b.probability
		factor := b.law.Affine(0, 1/x)
		f.SameSide += b.probability * factor.Survival(0)
		f.LogGrowth += b.probability * logGrowth(factor)
		s.heavy = s.heavy || factor.Survival(growingFactor)+factor.CDF(-growingFactor) > growthChance
	}
}

// collapses reports whether, close to an end of its reach, the chain only gets closer by a factor each step.
func (s *survey) collapses(side, end float64) bool {
	// The second distance shows a shock that is tiny against the first.
	return !math.IsInf(end, 0) && s.shrinks(side, end, max(nearAbsolute, nearRelative*math.Abs(end))) && s.shrinks(side, end, max(nearerAbsolute, samePlace*math.Abs(end)))
}

func (s *survey) shrinks(side, end, distance float64) bool {
	l, err := s.next(end - side*distance)
	if err != nil {
		return false
	}
	factor := l.Affine(-end, 1).Affine(0, -side/distance)
	for _, component := range factor.AppendComponents(nil) {
		if !(component.Median > 0 && component.Median < farRatio) {
			return false // it can land on the end, or get away
		}
	}
	return logGrowth(factor) < zeroGrowth
}

// logGrowth returns E ln|factor|, roughly where it is clearly negative.
func logGrowth(factor law.Law) float64 {
	for _, component := range factor.AppendComponents(nil) {
		if math.Abs(component.Median)+component.Spread < forgettingFactor {
			return math.Inf(-1)
		}
	}
	if s := factor.Summary(); s.Mean*s.Mean+s.Variance < clearContraction {
		return math.Log(s.Mean*s.Mean+s.Variance) / 2 // Jensen's bound
	} else if ratio := s.Variance / (s.Mean * s.Mean); ratio < zeroGrowth*zeroGrowth {
		return math.Log(math.Abs(s.Mean)) // an additive shock: the next term of the series is half that ratio
	}
	// The 1 makes the quadrature's tolerance absolute. Near a factor of 1 the logarithm alone is all rounding, which no rule resolves.
	// A density that is tabulated where its steps are only some ulps wide need not have the mass 1.
	mass := factor.Expect(func(float64) float64 { return 1 }, nil)
	return factor.Expect(func(v float64) float64 { return 1 + math.Log(math.Abs(v)) }, []float64{0})/mass - 1
}
