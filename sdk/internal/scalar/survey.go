package scalar

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/pulse"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const maxWells = 64

// magnitudes run from 1e-12 to 1e15, two to a decade, and avoid round numbers.
var magnitudes = func() (m []float64) {
	for v := 1.0731e-12; v < 2e15; v *= math.Sqrt(10) {
		m = append(m, v)
	}
	return m
}()

// surveyGrid returns sorted points inside (lo, hi) at all distances from zero and from the bounds.
func surveyGrid(lo, hi float64, jumps []float64) []float64 {
	grid := make([]float64, 0, 2*len(magnitudes))
	for i := range magnitudes {
		grid = append(grid, -magnitudes[len(magnitudes)-1-i])
	}
	grid = append(grid, magnitudes...)
	for _, bound := range [2]float64{lo, hi} {
		if bound != 0 && !math.IsInf(bound, 0) {
			for _, m := range magnitudes {
				grid = append(grid, bound-m*math.Abs(bound), bound+m*math.Abs(bound))
			}
		}
	}
	for k := 1.0; k < 16 && !math.IsInf(hi-lo, 0); k++ {
		grid = append(grid, lo+(hi-lo)*k/16.1)
	}
	for _, jump := range jumps {
		grid = append(grid, jump-1e-9*math.Abs(jump), jump+1e-9*math.Abs(jump))
	}
	slices.Sort(grid)
	return slices.DeleteFunc(slices.Compact(grid), func(x float64) bool { return !(x > lo && x < hi) || x == 0 })
}

// byModeration orders the indices of the grid by how close each point is to 1 in magnitude.
func byModeration(grid []float64) []int {
	order := make([]int, len(grid))
	for i := range order {
		order[i] = len(grid) - 1 - i
	}
	extremity := func(i int) float64 { return max(math.Abs(grid[i]), 1/math.Abs(grid[i])) }
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(extremity(i), extremity(j)) })
	return order
}

type sample struct {
	x float64
	table.Summary
	lo, hi float64
}

// A drift is how far the next state's median, or its mean, lies from x; zero where rounding hides it.
type drift func(*sample) float64

func (s *sample) significant(d float64) float64 {
	if math.Abs(d) > 1e-14*math.Abs(s.x)+1e-13*s.Spread {
		return d
	}
	return 0
}

func medianDrift(s *sample) float64 { return s.significant(s.Median - s.x) }
func meanDrift(s *sample) float64   { return s.significant(s.Mean - s.x) }

// A surveyor explores the chain from one regime.
type surveyor struct {
	chain   *Chain
	regime  int
	samples []sample // sorted by x
	wells   []*wire.Well
	// zeros are the wells at which a drift vanishes; several may share one basin.
	zeros []*wire.Well
	rough bool
	heavy bool
	err   error // the first fault met
}

// Survey looks for everywhere that the chain can settle, and at what it does far from there.
func (c *Chain) Survey(ctx context.Context) (*wire.SurveyReply, error) {
	reply := &wire.SurveyReply{
		Traits: c.Traits(), Smooth: true, ValidLower: c.Lower, ValidUpper: c.Upper,
		ImageLower: math.Inf(1), ImageUpper: math.Inf(-1),
	}
	surveyors := make([]*surveyor, c.regimeCount())
	for regime := range surveyors {
		s := &surveyor{chain: c, regime: regime}
		surveyors[regime] = s
		lo, hi, err := s.walk(surveyGrid(c.Lower, c.Upper, reply.GetTraits().GetJumps()))
		if err != nil {
			return nil, err
		}
		if err := s.findWells(ctx, lo, hi); err != nil {
			return nil, err
		}
		s.outreach(lo, hi)
		reply.ValidLower, reply.ValidUpper = max(reply.ValidLower, lo), min(reply.ValidUpper, hi)
		for _, p := range s.samples {
			reply.ImageLower, reply.ImageUpper = min(reply.ImageLower, p.lo), max(reply.ImageUpper, p.hi)
		}
		reply.Wells = append(reply.Wells, s.wells...)
	}
	reach := findReach(surveyors)
	reply.ReachLower, reply.ReachUpper = max(c.Lower, reach[0]), min(c.Upper, reach[1])
	for _, s := range surveyors {
		below, above := s.farField(-1, c.Lower), s.farField(1, c.Upper)
		below.Collapses, above.Collapses = s.collapses(-1, reply.GetReachLower()), s.collapses(1, reply.GetReachUpper())
		reply.FarFields = append(reply.FarFields, below, above)
		reply.Smooth, reply.Heavy = reply.Smooth && !s.rough, reply.Heavy || s.heavy
	}
	return reply, nil
}

func (s *surveyor) sample(x float64) (sample, bool) {
	pulse.Beat()
	l, err := s.chain.Next(s.regime, x)
	if err != nil {
		s.err = cmp.Or(s.err, err)
		return sample{}, false
	}
	p := sample{x: x, Summary: l.Summary()}
	p.lo, p.hi = l.Support()
	s.rough = s.rough || len(l.Atoms()) > 0 || len(l.AppendBreaks(nil)) > 0
	for i := 0; i < len(l.Parts()) && !s.heavy; i++ {
		s.heavy = law.TableOf(l.Parts()[i].Shape).Summary().PowerTail
	}
	return p, true
}

// walk samples the grid outward from a moderate point, and returns the interval on which the kernel is defined.
func (s *surveyor) walk(grid []float64) (lo, hi float64, err error) {
	start, _ := slices.BinarySearch(grid, 1)
	start = min(start, len(grid)-1)
	if _, ok := s.sample(grid[start]); !ok {
		order := byModeration(grid)
		// Each failure of a kernel that has only a density costs a long search.
		if s.chain.Densities != nil {
			order = order[:min(len(order), 8)]
		}
		found := slices.IndexFunc(order, func(i int) bool { _, ok := s.sample(grid[i]); return ok })
		if found < 0 {
			return 0, 0, s.err
		}
		start = order[found]
	}
	s.samples = make([]sample, 0, len(grid)+40)
	lo = s.walkSide(grid, start, -1, s.chain.Lower)
	slices.Reverse(s.samples)
	return lo, s.walkSide(grid, start+1, 1, s.chain.Upper), nil
}

func (s *surveyor) walkSide(grid []float64, i, step int, bound float64) float64 {
	for misses := 0; i >= 0 && i < len(grid); i += step {
		if p, ok := s.sample(grid[i]); ok {
			s.samples, misses = append(s.samples, p), 0
		} else if misses++; misses == 2 || i+step < 0 || i+step == len(grid) {
			return s.validEdge(s.samples[len(s.samples)-1].x, grid[i-step*(misses-1)])
		}
	}
	return bound
}

func (s *surveyor) validEdge(good, bad float64) float64 {
	if good*bad < 0 {
		return 0
	}
	for _, jump := range s.chain.Jumps() {
		if (jump-good)*(jump-bad) <= 0 {
			return jump
		}
	}
	if s.chain.Densities != nil {
		return good
	}
	valid := func(x float64) float64 {
		if _, ok := s.sample(x); ok {
			return 1
		}
		return -1
	}
	lo, hi := min(good, bad), max(good, bad)
	return quad.Root(valid, lo, hi, valid(lo), valid(hi))
}

// findWells alternates between reading wells off the samples and sampling more closely around new ones.
func (s *surveyor) findWells(ctx context.Context, lo, hi float64) error {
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
			s.addLandings(w)
		}
		for offset := 0.7 * w.GetWidth(); offset < 300*w.GetWidth(); offset = 1.35*offset + 0.5*w.GetWidth() {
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

// outreach samples beyond the grid, for a chain whose own scale is so large that the grid's ends are not far from it.
func (s *surveyor) outreach(lo, hi float64) {
	size := 0.0
	for _, w := range s.wells {
		size = max(size, math.Abs(w.GetCentre())+w.GetWidth())
	}
	for x := 10 * magnitudes[len(magnitudes)-1]; x < 1e7*size && x < 1e100; x *= 10 {
		if x < hi && x > s.samples[len(s.samples)-1].x {
			if p, ok := s.sample(x); ok {
				s.samples = append(s.samples, p)
			}
		}
		if -x > lo && -x < s.samples[0].x {
			if p, ok := s.sample(-x); ok {
				s.samples = slices.Insert(s.samples, 0, p)
			}
		}
	}
}

func (s *surveyor) covered(lo, hi float64) bool {
	return slices.ContainsFunc(s.zeros, func(w *wire.Well) bool {
		return w.GetCentre() >= lo-w.GetStep()/2 && w.GetCentre() <= hi+w.GetStep()/2
	})
}

// oneBasin reports whether neither drift turns outward between a and b. A skewed
// step's median and mean can vanish far apart, and yet no barrier lies between them.
func (s *surveyor) oneBasin(a, b float64) bool {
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
func (s *surveyor) findAttractors(d drift) {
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
func (s *surveyor) addFallbackWell(lo, hi float64) {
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

func (s *surveyor) addWell(centre float64, d drift, attracting bool) {
	p, ok := s.sample(centre)
	if !ok || p.Spread == 0 {
		// The step is deterministic there, so take the scale of the nearest random one.
		p.Spread = 1e-3 * max(1, math.Abs(centre))
		nearest := math.Inf(1)
		for _, q := range s.samples {
			if distance := math.Abs(q.x - centre); q.Spread > 0 && distance < nearest {
				nearest, p.Spread = distance, q.Spread
			}
		}
	}
	w := &wire.Well{Centre: centre, Step: p.Spread, Width: p.Spread, Attracting: attracting}
	// The law extends to where the pull back, over that distance, matches the variance of a step.
	for _, side := range [2]float64{-1, 1} {
		for r := p.Spread; attracting && r < 1e7*p.Spread; r *= 2 {
			x := centre + side*r
			if !(x > s.samples[0].x && x < s.samples[len(s.samples)-1].x) {
				break
			}
			q, ok := s.sample(x)
			if pull := -side * d(&q) * r; !ok || !(pull > 0) || pull >= 0.4*p.Spread*p.Spread {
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

// addLandings adds the places far from every well to which the chain can jump from w.
func (s *surveyor) addLandings(w *wire.Well) {
	l, err := s.chain.Next(s.regime, w.GetCentre())
	if err != nil {
		return
	}
	for _, lump := range l.AppendLumps(nil) {
		near := func(v *wire.Well) bool { return math.Abs(lump.Median-v.GetCentre()) <= 6*v.GetWidth() }
		if width := cmp.Or(lump.Spread, w.GetStep()); len(s.wells) < maxWells && !slices.ContainsFunc(s.wells, near) {
			s.wells = append(s.wells, &wire.Well{Centre: lump.Median, Width: width, Step: width})
		}
	}
}
