package scalar

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/heartbeat"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// The grid of the survey. All are fitted: a finer or wider grid sees more, and costs its share of every point of a sweep.
const (
	// Its magnitudes run from 1e-12 to 1e15, two to a decade, and avoid the round numbers at which formulas switch.
	leastMagnitude, magnitudeLimit, decade = 1.0731e-12, 2e15, 10
	// A bounded state space is also cut into about this many equal parts, again off round numbers.
	evenParts = 16.1
	// So many failures in a row end the kernel's domain. A single one may be a removable singularity.
	maxMisses = 2
	// A kernel that has only a density is tried at this many states, since each failure costs a long search.
	densityStarts = 8
	// The grid is extended to this many times the size of the wells, up to maxExtension.
	extension, maxExtension = 1e7, 1e100
)

var magnitudes = fp.Geometric(leastMagnitude, math.Sqrt(decade), magnitudeLimit)

// wholeLine holds the magnitudes with both signs, in order.
var wholeLine = func() (grid []float64) {
	for _, m := range slices.Backward(magnitudes) {
		grid = append(grid, -m)
	}
	return append(grid, magnitudes...)
}()

// surveyGrid returns sorted points inside (lo, hi) at all distances from zero and from the bounds. The caller must not change them.
func surveyGrid(lo, hi float64, jumps []float64) []float64 {
	if math.IsInf(lo, 0) && math.IsInf(hi, 0) && len(jumps) == 0 {
		return wholeLine
	}
	grid := slices.Clone(wholeLine)
	for _, bound := range [2]float64{lo, hi} {
		if bound != 0 && !math.IsInf(bound, 0) {
			for _, m := range magnitudes {
				grid = append(grid, bound-m*math.Abs(bound), bound+m*math.Abs(bound))
			}
		}
	}
	for k := 1.0; k+1 < evenParts && !math.IsInf(hi-lo, 0); k++ {
		grid = append(grid, lo+(hi-lo)*k/evenParts)
	}
	for _, jump := range jumps {
		grid = append(grid, jump-sideStep*math.Abs(jump), jump+sideStep*math.Abs(jump))
	}
	slices.Sort(grid)
	return slices.DeleteFunc(slices.Compact(grid), func(x float64) bool { return !(x > lo && x < hi) || x == 0 })
}

// byDistanceFromOne orders the indices of the grid by how close each point is to 1 in magnitude.
func byDistanceFromOne(grid []float64) []int {
	order := make([]int, len(grid))
	for i := range order {
		order[i] = len(grid) - 1 - i
	}
	extremity := func(i int) float64 { return max(math.Abs(grid[i]), 1/math.Abs(grid[i])) }
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(extremity(i), extremity(j)) })
	return order
}

// A survey holds what is known of the chain from one regime.
type survey struct {
	stepper
	samples []sample // sorted by x
	// domain is the interval on which the kernel is defined.
	domain [2]float64
	wells  []*wire.Well
	// zeros are the wells at which a drift vanishes; several may share one basin.
	zeros []*wire.Well
	err   error // the first fault met
}

var surveyPool = sync.Pool{New: func() any { return new([]sample) }}

// Survey looks for everywhere that the chain can settle, and at what it does far from there.
//
// It samples the law of the next state on a geometric grid of x. The wells are the stable zeros of the
// drift, and the far field is the drift beyond them. This is a heuristic: a feature between two samples goes unseen.
func (c *Chain) Survey(ctx context.Context) (*wire.SurveyReply, error) {
	if c.weights != nil {
		return c.weightedSurvey(ctx)
	}
	reply := &wire.SurveyReply{
		Traits: c.Traits(), Smooth: true, FarMoves: c.Densities == nil, ValidLower: c.Lower, ValidUpper: c.Upper,
		ImageLower: math.Inf(1), ImageUpper: math.Inf(-1),
	}
	surveys := make([]*survey, c.regimeCount())
	for regime := range surveys {
		scratch := surveyPool.Get().(*[]sample)
		s := &survey{stepper: stepper{chain: c, regime: regime}, samples: (*scratch)[:0]}
		defer func() {
			*scratch = s.samples
			surveyPool.Put(scratch)
		}()
		surveys[regime] = s
	}
	// Each regime keeps its own fault, so that the first one's is reported on any number of cores.
	faults, discrete := make([]error, len(surveys)), make([]bool, len(surveys))
	err := parallel.For(ctx, len(surveys), func(regime int) error {
		discrete[regime], faults[regime] = surveys[regime].explore(ctx, reply.GetTraits().GetJumps())
		return nil
	})
	if err = cmp.Or(err, cmp.Or(faults...)); err != nil {
		return nil, err
	}
	reply.Discrete = !slices.Contains(discrete, false)
	for _, s := range surveys {
		reply.ValidLower, reply.ValidUpper = max(reply.ValidLower, s.domain[0]), min(reply.ValidUpper, s.domain[1])
		for _, p := range s.samples {
			reply.ImageLower, reply.ImageUpper = min(reply.ImageLower, p.lo), max(reply.ImageUpper, p.hi)
		}
		reply.Wells = append(reply.Wells, s.wells...)
	}
	reply.CentralStep = c.centralStep(reply.GetWells()[0].GetCentre())
	reach := findReach(surveys, func(*wire.Well) bool { return true })
	reply.ReachLower, reply.ReachUpper = max(c.Lower, reach[0]), min(c.Upper, reach[1])
	fields, poles, tails := make([]*wire.FarField, 2*len(surveys)), make([][]float64, len(surveys)), make([][]*wire.StepTails, len(surveys))
	err = parallel.For(ctx, len(surveys), func(regime int) error {
		s := surveys[regime]
		below, above := s.farField(-1, c.Lower), s.farField(1, c.Upper)
		below.Collapses, above.Collapses = s.collapses(-1, reply.GetReachLower()), s.collapses(1, reply.GetReachUpper())
		if reply.GetFarMoves() {
			s.addMoves(below, -1)
			s.addMoves(above, 1)
			poles[regime] = s.poles()
		}
		fields[2*regime], fields[2*regime+1], tails[regime] = below, above, s.stepTails()
		return nil
	})
	if err != nil {
		return nil, err
	}
	reply.FarFields, reply.Poles, reply.StepTails, reply.Traps = fields, slices.Concat(poles...), slices.Concat(tails...), surveys[0].traps()
	markTransient(surveys, reach, reply.GetStepTails())
	for _, s := range surveys {
		reply.Smooth, reply.Heavy = reply.Smooth && !s.rough, reply.Heavy || s.heavy || slices.ContainsFunc(reply.Poles, func(x float64) bool { return reach[0] <= x && x <= reach[1] })
	}
	return reply, nil
}

// explore samples the regime's domain and finds its wells. It reports whether the steps from them are atoms.
func (s *survey) explore(ctx context.Context, jumps []float64) (discrete bool, err error) {
	lo, hi, err := s.scan(surveyGrid(s.chain.Lower, s.chain.Upper, jumps))
	if err != nil {
		return false, err
	}
	s.domain = [2]float64{lo, hi}
	s.followOutward(-1)
	s.followOutward(1)
	s.followInward()
	if err := s.findWells(ctx, lo, hi); err != nil {
		return false, err
	}
	if discrete, err = s.discrete(); err == nil {
		s.extendGrid(lo, hi)
	}
	return discrete, err
}

func (s *survey) sample(x float64) (p sample, ok bool) {
	heartbeat.Beat()
	if err := s.summarizeOnly(&p, x); err != nil {
		s.err = cmp.Or(s.err, err)
		return sample{}, false
	}
	return p, true
}

// scan samples the grid outward from a moderate point, and returns the interval on which the kernel is defined.
func (s *survey) scan(grid []float64) (lo, hi float64, err error) {
	start, _ := slices.BinarySearch(grid, 1)
	start = min(start, len(grid)-1)
	if _, ok := s.sample(grid[start]); !ok {
		order := byDistanceFromOne(grid)
		if s.chain.Densities != nil {
			order = order[:min(len(order), densityStarts)]
		}
		found := slices.IndexFunc(order, func(i int) bool { _, ok := s.sample(grid[i]); return ok })
		if found < 0 {
			return 0, 0, s.err
		}
		start = order[found]
	}
	lo = s.scanSide(grid, start, -1, s.chain.Lower)
	slices.Reverse(s.samples)
	return lo, s.scanSide(grid, start+1, 1, s.chain.Upper), nil
}

func (s *survey) scanSide(grid []float64, i, step int, bound float64) float64 {
	for misses := 0; i >= 0 && i < len(grid); i += step {
		if p, ok := s.sample(grid[i]); ok {
			s.samples, misses = append(s.samples, p), 0
		} else if misses++; misses == maxMisses || i+step < 0 || i+step == len(grid) {
			return s.domainEdge(s.samples[len(s.samples)-1].x, grid[i-step*(misses-1)])
		}
	}
	return bound
}

// domainEdge locates the end of the kernel's domain between a state that has a law and one that has none.
func (s *survey) domainEdge(good, bad float64) float64 {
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

// end returns the end of the kernel's domain on one side, and the outermost sample there.
func (s *survey) end(side float64) (float64, sample) {
	if side < 0 {
		return s.domain[0], s.samples[0]
	}
	return s.domain[1], s.samples[len(s.samples)-1]
}

// followOutward samples on beyond the grid if the chain still grows at its end, and keeps the samples if it turns back.
func (s *survey) followOutward(side float64) {
	bound, p := s.end(side)
	var beyond []sample
	for ; side*p.x > 0 && side*medianDrift(&p) > 0; beyond = append(beyond, p) {
		x := decade * p.x
		if side*x > min(side*bound, maxExtension) || s.chain.Densities != nil {
			return
		}
		var ok bool
		if p, ok = s.sample(x); !ok {
			return
		}
	}
	if beyond != nil && side*medianDrift(&p) < 0 {
		s.samples = append(s.samples, beyond...)
		slices.SortFunc(s.samples, func(a, b sample) int { return cmp.Compare(a.x, b.x) })
	}
}

// followInward samples on toward zero from each side on which the chain still shrinks at the grid's end, and keeps the samples if it turns back.
func (s *survey) followInward() {
	first, _ := slices.BinarySearchFunc(s.samples, 0, func(p sample, x float64) int { return cmp.Compare(p.x, x) })
	var within []sample
	for _, p := range s.samples[max(0, first-1):min(first+1, len(s.samples))] {
		var own []sample
		for ok := s.chain.Densities == nil; ok && p.x*medianDrift(&p) < 0 && p.Spread < farRatio*math.Abs(p.x) && math.Abs(p.x) > 1/maxExtension; own = append(own, p) {
			p, ok = s.sample(p.x / decade)
		}
		if p.x*medianDrift(&p) > 0 || p.Spread > farRatio*math.Abs(p.x) {
			within = append(within, own...)
		}
	}
	if within != nil {
		s.samples = append(s.samples, within...)
		slices.SortFunc(s.samples, func(a, b sample) int { return cmp.Compare(a.x, b.x) })
	}
}

// extendGrid samples beyond the grid, for a chain whose own scale is so large that the grid's ends are not far from it.
func (s *survey) extendGrid(lo, hi float64) {
	size := 0.0
	for _, w := range s.wells {
		size = max(size, math.Abs(w.GetCentre())+w.GetWidth())
	}
	for x := decade * magnitudes[len(magnitudes)-1]; x < extension*size && x < maxExtension; x *= decade {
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
