package scalar

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/pulse"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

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

var surveyRoom = sync.Pool{New: func() any { return new([]sample) }}

// Survey looks for everywhere that the chain can settle, and at what it does far from there.
func (c *Chain) Survey(ctx context.Context) (*wire.SurveyReply, error) {
	reply := &wire.SurveyReply{
		Traits: c.Traits(), Smooth: true, ValidLower: c.Lower, ValidUpper: c.Upper,
		ImageLower: math.Inf(1), ImageUpper: math.Inf(-1),
	}
	surveyors := make([]*surveyor, c.regimeCount())
	for regime := range surveyors {
		room := surveyRoom.Get().(*[]sample)
		s := &surveyor{chain: c, regime: regime, samples: (*room)[:0]}
		defer func() {
			*room = s.samples
			surveyRoom.Put(room)
		}()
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
