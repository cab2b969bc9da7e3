package pilot

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A flight is a path that did not come back from its start.
type flight struct {
	start []float64
	fate  string
}

func (f *flight) Error() string {
	return fmt.Sprintf("the chain has no stationary law: it may linger for long, but %s once it reaches x = %.6g", f.fate, f.start)
}

// lookFar starts paths far out in every direction. One that settles elsewhere is
// another mode, and one that runs away shows that the law found so far is only transient.
func (s *Survey) lookFar(ctx context.Context) error {
	coordinates := s.cloud().coordinates()
	centre, spreads := lists.Map(coordinates, func(c Sample) float64 { return c.Quantile(0.5) }), lists.Map(coordinates, Sample.Spread)
	if slices.Min(spreads) == 0 {
		return s.Blame(errFlat)
	}
	distance := func(x []float64) float64 {
		return slices.Max(lists.Map(lists.Range(len(x)), func(i int) float64 { return math.Abs(x[i]-centre[i]) / spreads[i] }))
	}
	for _, radius := range [...]float64{6, 60, 6000} {
		for _, direction := range lists.Product(slices.Repeat([][]float64{{-1, 0, 1}}, len(centre))) {
			err := s.follow(ctx, lists.Plus(centre, radius, small.Diagonal(spreads).Apply(direction)), distance)
			if f := (*flight)(nil); errors.As(err, &f) {
				s.flights = append(s.flights, f)
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

// follow runs one path until it joins the known ones, settles, runs away, or leaves the kernel's domain.
func (s *Survey) follow(ctx context.Context, start []float64, distance func([]float64) float64) error {
	runsAway := &flight{start, "it escapes"}
	late := make([]Cloud, 0, 3)
	for from, steps := start, s.pace()/8; len(late) < cap(late); steps *= 8 {
		path, err := s.walk(ctx, from, steps)
		from = path[len(path)-1]
		if errors.Is(err, markov.ErrUndefined) {
			if len(path) > 3 && distance(from) > 1e6*distance(path[0]) || len(late) > 0 && distance(from) > 1e6*distance(start) {
				return runsAway
			}
			return nil
		}
		if late = append(late, path[len(path)/2:]); err != nil || s.covers(late[len(late)-1]) {
			return err
		}
	}
	before, after := Sorted(lists.Map(late[1], distance)), Sorted(lists.Map(late[2], distance))
	if after[0] > 4*before.Quantile(0.5) && after[0] > 2*distance(start) {
		return runsAway
	}
	if after[len(after)-1] > before[0] && after[0] > distance(start)/2 {
		if adrift, err := s.adrift(ctx, late[2][len(late[2])-1], distance); err != nil {
			return err
		} else if adrift {
			return &flight{start, "nothing draws it back"}
		}
	}
	for i, c := range late[2].coordinates() {
		if earlier := late[1].Coordinate(i); c.Spread() > 1.5*earlier.Spread() || math.Abs(c.Quantile(0.5)-earlier.Quantile(0.5)) > c.Spread() {
			return nil // still on its way
		}
	}
	s.Paths, s.Apart = append(s.Paths, late[2]), true
	return nil
}

// adrift reports whether the chain without its noise stays as far out, both from x and from beyond it.
// It does so from x alone if x lies in another mode.
func (s *Survey) adrift(ctx context.Context, x []float64, distance func([]float64) float64) (bool, error) {
	const steps = 64
	if !s.HasShocks {
		return false, nil
	}
	centre := lists.Map(s.Paths[0].coordinates(), func(c Sample) float64 { return c.Quantile(0.5) })
	states := Cloud{x, lists.Plus(x, 9, lists.Plus(x, -1, centre))}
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
	return halfway[1] > 5*halfway[0] && distance(states[0]) >= (1-1e-13)*halfway[0] && distance(states[1]) >= (1-1e-13)*halfway[1], nil
}

// covers reports whether the middle of the path lies within the range of a known one.
func (s *Survey) covers(path Cloud) bool {
	middle := lists.Map(path.coordinates(), func(c Sample) float64 { return c.Quantile(0.5) })
	return slices.ContainsFunc(s.Paths, func(known Cloud) bool {
		return !slices.ContainsFunc(lists.Range(len(middle)), func(i int) bool {
			below := func(x []float64) bool { return x[i] <= middle[i] }
			above := func(x []float64) bool { return x[i] >= middle[i] }
			return !slices.ContainsFunc(known, below) || !slices.ContainsFunc(known, above)
		})
	})
}
