package scalar

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// farField describes the chain beyond every well on one side.
func (s *surveyor) farField(side, bound float64) *wire.FarField {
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
		if side*p.x < 0 || math.Abs(p.Median) < math.Abs(p.x)*(1-1e-14) {
			f.TurningPoint = math.NaN()
		} else if math.IsNaN(f.GetTurningPoint()) {
			f.TurningPoint = p.x
		}
		if sd := math.Sqrt(p.Variance); distance > 1e3*sd && math.Abs(p.x) < 3e6*sd {
			f.Lamperti = 2 * side * (p.Mean - p.x) * distance / p.Variance
		}
		last = p
	}
	// A walk that ends early still counts if it ends because the steps overflow.
	far := side*last.x > 1e3*(math.Abs(outermost.GetCentre())+outermost.GetWidth()) || side*last.x > 1 && math.Abs(last.Median) > 1e3*math.Abs(last.x)
	if f.Probed = math.IsInf(bound, 0) && far; f.GetProbed() {
		f.FactorMedian, f.FactorSpread = last.Median/last.x, last.Spread/math.Abs(last.x)
		s.addGrowth(f, last.x)
	}
	s.heavy = s.heavy || f.GetLamperti() > -100
	return f
}

// addGrowth describes how the step from a very large x multiplies it.
func (s *surveyor) addGrowth(f *wire.FarField, x float64) {
	branches, _ := s.chain.appendBranches(nil, s.regime, x)
	f.Switches = make([]float64, s.chain.regimeCount())
	for _, b := range branches {
		f.Switches[b.regime] = b.probability
		factor := b.law.Affine(0, 1/x)
		f.SameSide += b.probability * factor.Survival(0)
		f.LogGrowth += b.probability * logGrowth(factor)
		s.heavy = s.heavy || factor.Survival(1.001)+factor.CDF(-1.001) > 1e-30
	}
}

// collapses reports whether, close to an end of its reach, the chain only gets closer by a factor each step.
func (s *surveyor) collapses(side, end float64) bool {
	// The second distance shows a shock that is tiny against the first.
	return s.shrinks(side, end, 1e-12*max(1, 1e4*math.Abs(end))) && s.shrinks(side, end, max(1e-40, 1e-13*math.Abs(end)))
}

func (s *surveyor) shrinks(side, end, distance float64) bool {
	l, err := s.chain.Next(s.regime, end-side*distance)
	if math.IsInf(end, 0) || err != nil {
		return false
	}
	factor := l.Affine(-end, 1).Affine(0, -side/distance)
	for _, lump := range factor.AppendLumps(nil) {
		if !(lump.Median > 0 && lump.Median < 1e3) {
			return false // it can land on the end, or get away
		}
	}
	return logGrowth(factor) < 1e-7
}

// logGrowth returns E ln|factor|, roughly where it is clearly negative.
func logGrowth(factor law.Law) float64 {
	for _, lump := range factor.AppendLumps(nil) {
		if math.Abs(lump.Median)+lump.Spread < 1e-9 {
			return math.Inf(-1)
		}
	}
	if s := factor.Summary(); s.Mean*s.Mean+s.Variance < 0.9 {
		return math.Log(s.Mean*s.Mean+s.Variance) / 2 // Jensen's bound
	}
	return factor.Expect(func(v float64) float64 { return math.Log(math.Abs(v)) }, []float64{0})
}
