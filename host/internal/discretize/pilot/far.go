package pilot

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A transient is a start from which a path did not come back.
type transient struct {
	start []float64
	fate  string
}

func (t *transient) Error() string {
	return fmt.Sprintf("the chain has no stationary law: it may linger for long, but %s once it reaches x = %.6g, as far as sample paths show", t.fate, t.start)
}

// A metric gives the distance of a state from the law: the largest over the coordinates, in their spreads.
type metric func(x []float64) float64

// Far paths start so many spreads out: just beyond the pilot paths, in a heavy tail, and where only a formula's leading term counts. Fitted.
const nearStart, tailStart, remoteStart = 6, 60, 6000

// startFarOut runs a path from each face, edge and corner of three boxes around the law. One that
// settles elsewhere is another mode, and one that runs away shows that the law found so far is only metastable.
func (s *Survey) startFarOut(ctx context.Context) (transients []*transient, _ error) {
	coordinates := s.pooled().coordinates()
	centre, spreads := lists.Map(coordinates, Sample.Median), lists.Map(coordinates, Sample.Spread)
	if slices.Min(spreads) == 0 {
		return nil, s.Blame(errFlat)
	}
	distance := func(x []float64) float64 {
		return floats.Norm(lists.Over(lists.Plus(x, -1, centre), spreads), math.Inf(1))
	}
	for _, radius := range [...]float64{nearStart, tailStart, remoteStart} {
		for _, direction := range lists.Product(slices.Repeat([][]float64{{-1, 0, 1}}, len(centre))) {
			err := s.follow(ctx, lists.Plus(centre, radius, lists.Times(spreads, direction)), distance)
			if t := (*transient)(nil); errors.As(err, &t) {
				transients = append(transients, t)
			} else if err != nil {
				return nil, err
			}
		}
	}
	return transients, nil
}

// These judge a far path. All are fitted.
const (
	// It runs in legs, each legGrowth times as long as the last, so a steady drift takes it that much further.
	legs, legGrowth = 3, 8
	// One that leaves the kernel's domain has overflowed if its distance grew by overflowGrowth, over more than briefPath states.
	overflowGrowth, briefPath = 1e6, 3
	// One whose spread grows by more than this from leg to leg has not settled. A random walk's grows by √legGrowth.
	settledSpreading = 1.5
)

// follow runs one path until it joins the known ones, settles, runs away, or leaves the kernel's domain. Its error may be a [*transient].
func (s *Survey) follow(ctx context.Context, start []float64, distance metric) error {
	runsAway := &transient{start, "it escapes"}
	// These are the second halves of the last two legs.
	var earlier, later Cloud
	from, steps := start, s.firstSteps()/brevity
	for leg := range legs {
		path, err := s.simulate(ctx, from, steps)
		from, steps = path.last(), steps*legGrowth
		if errors.Is(err, markov.ErrUndefined) {
			grew := len(path) > briefPath && distance(from) > overflowGrowth*distance(path[0]) || leg > 0 && distance(from) > overflowGrowth*distance(start)
			if grew && !s.stillRelaxing(start, from, distance) {
				return runsAway
			}
			return nil
		}
		if earlier, later = later, path[len(path)/2:]; err != nil || s.covers(later) {
			return err
		}
	}
	before, after := Sorted(lists.Map(earlier, distance)), Sorted(lists.Map(later, distance))
	if after[0] > legGrowth/2*before.Median() && after[0] > 2*distance(start) {
		return runsAway
	}
	if after[len(after)-1] > before[0] && after[0] > distance(start)/2 {
		if free, err := s.lacksPull(ctx, from, distance); err != nil {
			return err
		} else if free {
			return &transient{start, "nothing draws it back"}
		}
	}
	for i, now := range later.coordinates() {
		if then := earlier.Coordinate(i); now.Spread() > settledSpreading*then.Spread() || math.Abs(now.Median()-then.Median()) > now.Spread() {
			return nil // still on its way
		}
	}
	s.Paths, s.Apart = append(s.Paths, later), true
	return nil
}

// stillRelaxing reports whether some coordinate is far out, but on its way back from where it started. What it has driven to overflow may follow it.
func (s *Survey) stillRelaxing(start, x []float64, distance metric) bool {
	centre := s.Paths[0].medians()
	return slices.ContainsFunc(lists.Range(len(x)), func(i int) bool {
		alone := func(x []float64) float64 { return distance(slices.Replace(slices.Clone(centre), i, i+1, x[i])) }
		return alone(x) > nearStart && alone(x) < alone(start)
	})
}

// lacksPull reports whether the chain's deterministic skeleton, which takes each step to its centre, stays
// as far out both from x and from beyond it. If x lies in another mode, the second orbit falls back toward the first.
func (s *Survey) lacksPull(ctx context.Context, x []float64, distance metric) (bool, error) {
	// Half the steps let the fast coordinates relax. The second orbit starts so many times as far
	// out, and must keep half of that lead. A fall below rounding is none. All are fitted.
	const steps, lead, rounding = 64, 10, 1e-13
	if !s.HasShocks {
		return false, nil
	}
	states := Cloud{x, lists.Plus(x, lead-1, lists.Plus(x, -1, s.Paths[0].medians()))}
	var halfway []float64
	for step := range steps {
		probes, err := s.kernel.ProbeStates(ctx, states)
		if err != nil || slices.ContainsFunc(probes, markov.VectorProbe.Undefined) {
			return false, err
		}
		if states = lists.Map(probes, s.NextCentre); step == steps/2 {
			halfway = lists.Map(states, distance)
		}
	}
	return halfway[1] > lead/2*halfway[0] && slices.EqualFunc(states, halfway, func(x []float64, before float64) bool { return distance(x) >= (1-rounding)*before }), nil
}

// covers reports whether the path's medians lie within the range of a known path.
func (s *Survey) covers(path Cloud) bool {
	medians := path.medians()
	return slices.ContainsFunc(s.Paths, func(known Cloud) bool {
		return !slices.ContainsFunc(lists.Range(len(medians)), func(i int) bool {
			below := func(x []float64) bool { return x[i] <= medians[i] }
			above := func(x []float64) bool { return x[i] >= medians[i] }
			return !slices.ContainsFunc(known, below) || !slices.ContainsFunc(known, above)
		})
	})
}
