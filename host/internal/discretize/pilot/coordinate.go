package pilot

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A shockKind says with which other shocks one may be mixed, so that the mixtures stay independent given x.
type shockKind int

const (
	// A deterministic shock is a function of x.
	deterministic shockKind = iota
	// A homoscedastic shock is normal, with a variance that does not depend on x.
	homoscedastic
	general
)

// A Coordinate is what the survey found out about one coordinate and its shock.
type Coordinate struct {
	// Limits are the ends of the state space, where they lie near enough to matter. Support has them wherever they lie.
	Limits, Support [2]float64
	// Breaks are where the kernel or the law is not smooth, and Atoms where the law has point masses.
	Breaks, Atoms []float64
	// Counts is set if it takes whole numbers alone, too many for each to be a break. Its atoms are then a run of them.
	Counts bool

	kind shockKind
	// spread is the shock's at the first probe.
	spread float64
	// lagOf is the coordinate that this one copies, or -1.
	lagOf int
}

// Noiseless reports whether the coordinate is a function of the last state.
func (c Coordinate) Noiseless() bool { return c.kind == deterministic }

// needsAxis reports whether the grid must have an axis along the coordinate, to follow its breaks and limits.
func (c Coordinate) needsAxis() bool {
	return c.Counts || len(c.Breaks) > 0 || markov.Finite(c.Limits[0]) || markov.Finite(c.Limits[1])
}

// Supports reports whether each coordinate of a state lies where the law may have mass.
func (s *Survey) Supports(x []float64) bool {
	return slices.EqualFunc(x, s.Coordinates, func(x float64, c Coordinate) bool { return c.Support[0] <= x && x <= c.Support[1] })
}

// Root follows lags back to the coordinate that they copy.
func (s *Survey) Root(i int) int {
	for range s.Coordinates {
		if s.Coordinates[i].lagOf >= 0 {
			i = s.Coordinates[i].lagOf
		}
	}
	return i
}

// describeCoordinates probes some of the states from which the chain steps, and reads those that it visits.
func (s *Survey) describeCoordinates(ctx context.Context, from, visited Cloud) (err error) {
	if s.Probed, s.probes, err = s.probe(ctx, from.Thinned(s.firstSteps()/brevity)); err != nil {
		return err
	}
	if len(s.probes) == 0 {
		return markov.Diagnose(markov.BadKernel, "the kernel is not defined at states that its own paths visit")
	}
	samples := visited.coordinates()
	// Only if each shock is a coordinate do its support and its atoms say anything about one.
	direct := s.HasShocks && slices.EqualFunc(s.Loadings, small.Identity(len(samples)), slices.Equal)
	for i := range samples {
		c := Coordinate{kind: homoscedastic, lagOf: -1, Limits: [2]float64{math.Inf(-1), math.Inf(1)}}
		c.Support = c.Limits
		if s.HasShocks {
			s.describeShock(&c, i, direct)
		}
		if s.Linear == nil && (direct || !s.HasShocks) {
			c.Breaks = s.kernel.Traits().Jumps[i]
		}
		s.Coordinates = append(s.Coordinates, c)
	}
	if direct && !s.Normal() {
		if err := s.findLimits(ctx, from, samples); err != nil {
			return err
		}
		s.findAtoms(samples)
		s.findEdges()
	}
	s.selectBreaks(samples)
	return nil
}

func (s *Survey) describeShock(c *Coordinate, i int, direct bool) {
	shocks := lists.Map(s.probes, func(p markov.VectorProbe) markov.Shock { return p.Shocks[i] })
	c.spread = shocks[0].Spread
	switch {
	case !slices.ContainsFunc(shocks, isRandom):
		c.kind = deterministic
	case s.kernel.Traits().Dependent() || slices.ContainsFunc(shocks, func(z markov.Shock) bool { return !z.Normal || z.Spread != c.spread }):
		c.kind = general
	}
	for other := range s.Centre {
		copies := slices.EqualFunc(shocks, s.Probed, func(z markov.Shock, x []float64) bool { return z.Centre == x[other] })
		if direct && c.Noiseless() && copies && other != i && !s.isImage {
			c.lagOf = other
		}
	}
}
