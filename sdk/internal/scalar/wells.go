package scalar

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// The search for wells. All are fitted: a closer search finds wells that lie nearer each other, and costs its share of every point of a sweep.
const (
	maxWells = 64
	// Around a well, samples lie from firstOffset widths out to lastOffset, each offsetGrowth times the last and half a width more.
	firstOffset, lastOffset, offsetGrowth = 0.7, 300, 1.35
	// A jump that lands within this many widths of a well makes no new one.
	wellRadius = 6
	// A chain that is deterministic everywhere gets this share of its place as the size of a step.
	nominalStep = 1e-3
	// A well is at most this many steps wide.
	maxWellWidth = 1e7
)

// A well ends at the distance r where the drift d has |d|·r = pullBalance·σ², for steps of deviation σ. Derived up to
// the doubling of r: an autoregression with ρ near 1 has |d|·r = σ²/2 at its stationary deviation. The rest is fitted.
const pullBalance = 0.4

// A drift is how far the next state's median, or its mean, lies from x; zero where rounding hides it.
type drift func(*sample) float64

func (s *sample) significant(d float64) float64 {
	if math.Abs(d) > manyRoundings*math.Abs(s.x)+samePlace*s.Spread {
		return d
	}
	return 0
}

func medianDrift(s *sample) float64 { return s.significant(s.Median - s.x) }
func meanDrift(s *sample) float64   { return s.significant(s.Mean - s.x) }

// findWells alternates between reading wells off the samples and sampling more closely around new ones.
func (s *survey) findWells(ctx context.Context, lo, hi float64) error {
	s.findAttractors(medianDrift)
	s.findAttractors(meanDrift)
	if len(s.wells) == 0 {
		s.addFallbackWell(lo, hi)
	}
	for i := 0; i < len(s.wells) && len(s.wells) < maxWells; i++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		w := s.wells[i]
		if w.GetAttracting() {
			s.addJumpTargets(w)
		}
		for offset := firstOffset * w.GetWidth(); offset < lastOffset*w.GetWidth(); offset = offsetGrowth*offset + 0.5*w.GetWidth() {
			for _, x := range [2]float64{w.GetCentre() - offset, w.GetCentre() + offset} {
				if !(x > lo && x < hi) {
					continue
				}
				if p, ok := s.sample(x); ok {
					at, _ := slices.BinarySearchFunc(s.samples, x, func(p sample, x float64) int { return cmp.Compare(p.x, x) })
					s.samples = slices.Insert(s.samples, at, p)
				}
			}
		}
		s.findAttractors(medianDrift)
		s.findAttractors(meanDrift)
	}
	return nil
}

func (s *survey) covered(lo, hi float64) bool {
	return slices.ContainsFunc(s.zeros, func(w *wire.Well) bool {
		return w.GetCentre() >= lo-w.GetStep()/2 && w.GetCentre() <= hi+w.GetStep()/2
	})
}

// oneBasin reports whether neither drift turns outward between a and b. A skewed
// step's median and mean can vanish far apart, and yet no barrier lies between them.
func (s *survey) oneBasin(a, b float64) bool {
	for _, d := range [2]drift{medianDrift, meanDrift} {
		fell := false
		for i := range s.samples {
			p := &s.samples[i]
			if p.x <= min(a, b) || p.x >= max(a, b) {
				continue
			}
			if fell && d(p) > 0 {
				return false
			}
			fell = fell || d(p) < 0
		}
	}
	return true
}

// findAttractors adds a well wherever the drift turns from upward to downward.
func (s *survey) findAttractors(d drift) {
	rising := -1
	for i := range s.samples {
		switch v := d(&s.samples[i]); {
		case v > 0:
			rising = i
		case v < 0 && rising >= 0:
			a, b := &s.samples[rising], &s.samples[i]
			if rising = -1; len(s.wells) < maxWells && !s.covered(a.x, b.x) {
				var p sample
				s.addWell(quad.Root(func(x float64) float64 { p, _ = s.sample(x); return d(&p) }, a.x, b.x, d(a), v), d, true)
			}
		}
	}
}

// addFallbackWell serves a chain that drifts into a bound, or that nothing attracts.
func (s *survey) addFallbackWell(lo, hi float64) {
	first, last := &s.samples[0], &s.samples[len(s.samples)-1]
	switch {
	case !math.IsInf(lo, 0) && medianDrift(first) < 0:
		s.addWell(first.x, medianDrift, false)
	case !math.IsInf(hi, 0) && medianDrift(last) > 0:
		s.addWell(last.x, medianDrift, false)
	default:
		origin := slices.MinFunc(s.samples, func(a, b sample) int { return cmp.Compare(math.Abs(a.x), math.Abs(b.x)) })
		s.addWell(max(first.x, min(last.x, origin.Median)), medianDrift, false)
	}
}

func (s *survey) addWell(centre float64, d drift, attracting bool) {
	p, ok := s.sample(centre)
	if !ok || p.Spread == 0 || p.Spread > fp.Huge {
		// The step is deterministic there, or has a pole, so take the scale of the nearest random one.
		p.Spread = nominalStep * max(1, math.Abs(centre))
		nearest := math.Inf(1)
		for _, q := range s.samples {
			if distance := math.Abs(q.x - centre); q.Spread > 0 && q.Spread < fp.Huge && distance < nearest {
				nearest, p.Spread = distance, q.Spread
			}
		}
	}
	w := &wire.Well{Centre: centre, Step: p.Spread, Width: p.Spread, Attracting: attracting}
	for _, side := range [2]float64{-1, 1} {
		for r := p.Spread; attracting && r < maxWellWidth*p.Spread; r *= 2 {
			x := centre + side*r
			if !(x > s.samples[0].x && x < s.samples[len(s.samples)-1].x) {
				break
			}
			q, ok := s.sample(x)
			if pull := -side * d(&q) * r; !ok || !(pull > 0) || pull >= pullBalance*p.Spread*p.Spread {
				w.Width = max(w.Width, r)
				break
			}
		}
	}
	if s.covered(centre, centre) {
		return
	}
	if s.wells = append(s.wells, w); attracting {
		w.Attracting = !slices.ContainsFunc(s.zeros, func(v *wire.Well) bool { return s.oneBasin(v.GetCentre(), centre) })
		s.zeros = append(s.zeros, w)
	}
}

// addJumpTargets adds the places far from every well to which the chain can jump from w.
func (s *survey) addJumpTargets(w *wire.Well) {
	l, err := s.chain.Next(s.regime, w.GetCentre())
	if err != nil {
		return
	}
	for _, component := range l.AppendComponents(nil) {
		near := func(v *wire.Well) bool { return math.Abs(component.Median-v.GetCentre()) <= wellRadius*v.GetWidth() }
		if width := cmp.Or(component.Spread, w.GetStep()); len(s.wells) < maxWells && math.Abs(component.Median)+width < fp.Huge && !slices.ContainsFunc(s.wells, near) {
			s.wells = append(s.wells, &wire.Well{Centre: component.Median, Width: width, Step: width})
		}
	}
}
