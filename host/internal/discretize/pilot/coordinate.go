package pilot

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// maxBreaks bounds the breaks of one coordinate in the plane, since each costs dozens of grid lines.
const maxBreaks = 16

// A shockKind says with which other shocks one may be mixed, so that the mixtures stay independent.
type shockKind int

const (
	// A plain shock is a function of x.
	plain shockKind = iota
	// A steady shock is normal, with a variance that does not depend on x.
	steady
	general
)

// A Coordinate is what the survey found out about one coordinate and its shock.
type Coordinate struct {
	// Limits are the ends of the state space, where they lie near enough to matter.
	Limits [2]float64
	// Breaks are where the kernel or the law is not smooth, and Atoms where the law has point masses.
	Breaks, Atoms []float64

	kind shockKind
	// spread is the shock's at the first probe.
	spread float64
	// lagOf is the coordinate that this one copies, or -1.
	lagOf int
}

// Noiseless reports whether the coordinate is a function of the last state.
func (c Coordinate) Noiseless() bool { return c.kind == plain }

// pinned reports whether the grid must have an axis along the coordinate.
func (c *Coordinate) pinned() bool {
	return len(c.Breaks) > 0 || markov.Finite(c.Limits[0]) || markov.Finite(c.Limits[1])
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

// probe keeps the states at which the kernel is defined.
func (s *Survey) probe(ctx context.Context, states Cloud) (Cloud, []markov.VectorProbe, error) {
	probes, err := s.kernel.ProbeStates(ctx, states)
	defined := lists.Filter(lists.Range(len(probes)), func(k int) bool { return !probes[k].Undefined() })
	return lists.Map(defined, func(k int) []float64 { return states[k] }), lists.Map(defined, func(k int) markov.VectorProbe { return probes[k] }), err
}

func (s *Survey) describeCoordinates(ctx context.Context) (err error) {
	if s.Probed, s.probes, err = s.probe(ctx, s.cloud().Thinned(s.pace()/8)); err != nil {
		return err
	}
	if len(s.probes) == 0 {
		return markov.Diagnose(markov.BadKernel, "the kernel is not defined at states that its own paths visit")
	}
	samples := s.cloud().coordinates()
	direct := s.HasShocks && slices.EqualFunc(s.Loadings, small.Identity(len(samples)), slices.Equal)
	for i := range samples {
		c := Coordinate{kind: steady, lagOf: -1, Limits: [2]float64{math.Inf(-1), math.Inf(1)}}
		if s.HasShocks {
			s.describeShock(&c, i, direct)
		}
		if jumps := s.kernel.Traits().Jumps; s.Linear == nil && (direct || !s.HasShocks) {
			c.Breaks = jumps[i]
		}
		s.Coordinates = append(s.Coordinates, c)
	}
	if direct && !s.Normal() {
		if err := s.findLimits(ctx, samples); err != nil {
			return err
		}
		s.findAtoms(samples)
		s.findEdges()
	}
	s.settleBreaks(samples)
	return nil
}

func (s *Survey) describeShock(c *Coordinate, i int, direct bool) {
	shocks := lists.Map(s.probes, func(p markov.VectorProbe) markov.Shock { return p.Shocks[i] })
	c.spread = shocks[0].Spread
	switch {
	case !slices.ContainsFunc(shocks, func(z markov.Shock) bool { return z.Spread > 0 }):
		c.kind = plain
	case slices.ContainsFunc(shocks, func(z markov.Shock) bool { return !z.Normal || z.Spread != c.spread }):
		c.kind = general
	}
	for other := range s.Centre {
		copies := slices.EqualFunc(shocks, s.Probed, func(z markov.Shock, x []float64) bool { return z.Centre == x[other] })
		if direct && c.kind == plain && copies && other != i {
			c.lagOf = other
		}
	}
}

// findLimits widens the cloud's box until no step leaves it.
func (s *Survey) findLimits(ctx context.Context, samples []Sample) error {
	const rounds = 400
	box := lists.Map(samples, func(c Sample) [2]float64 { return [2]float64{c[0], c[len(c)-1]} })
	spreads := lists.Map(samples, Sample.Spread)
	history := [][][2]float64{slices.Clone(box)}
	for len(history) < rounds && (len(history) < 2 || !slices.Equal(history[len(history)-2], box)) {
		lattice := lists.Map(lists.Range(len(box)), func(i int) []float64 {
			lo, hi := max(box[i][0], samples[i][0]-50*spreads[i]), min(box[i][1], samples[i][len(samples[i])-1]+50*spreads[i])
			return []float64{lo, hi, s.Centre[i], lists.Clamp(0, lo, hi)}
		})
		_, probes, err := s.probe(ctx, lists.Product(lattice))
		if err != nil {
			return err
		}
		for _, p := range probes {
			for i, z := range p.Shocks {
				box[i] = [2]float64{min(box[i][0], z.Support[0]), max(box[i][1], z.Support[1])}
			}
		}
		history = append(history, slices.Clone(box))
	}
	for i, c := range samples {
		for side, edge := range [2]float64{c[0], c[len(c)-1]} {
			limit := box[i][side]
			if last := len(history) - 1; last == rounds-1 && limit != history[last-50][i][side] {
				// The end still moves, geometrically if it has a limit.
				first, second := history[last-50][i][side]-history[last-100][i][side], limit-history[last-50][i][side]
				limit += second * second / (first - second) * lists.Clamp(math.Inf(1)*(1-second/first), 0, 1)
			}
			if math.Abs(limit) < 1e-12*spreads[i] && limit*edge > 0 {
				limit = 0
			}
			if math.Abs(limit-edge) < 2*spreads[i] {
				s.Coordinates[i].Limits[side] = limit
			}
		}
	}
	return nil
}

// findAtoms looks for places at which steps from different states put a point mass.
func (s *Survey) findAtoms(samples []Sample) {
	for i, c := range samples {
		counts := map[float64]int{}
		for _, p := range s.probes {
			for _, at := range p.Shocks[i].Atoms {
				counts[at] += 2
			}
		}
		// A plain function can make one too, as max(0, x[0]) does. Two states of one path may be equal by staying put.
		for _, path := range s.Paths {
			seen := path.Coordinate(i)
			for k := 1; k < len(seen); k++ {
				if seen[k] == seen[k-1] && (k == 1 || seen[k] != seen[k-2]) {
					counts[seen[k]]++
				}
			}
		}
		for at, count := range counts {
			if count > 3 && c.Spread() > 1e-7*math.Abs(at) {
				s.Coordinates[i].Atoms = append(s.Coordinates[i].Atoms, at)
			}
		}
	}
}

// findEdges makes a break of each place at which the supports of many steps end.
func (s *Survey) findEdges() {
	for i := range s.Coordinates {
		counts := map[float64]int{}
		for _, p := range s.probes {
			if z := p.Shocks[i]; z.Spread > 0 {
				counts[z.Support[0]]++
				counts[z.Support[1]]++
			}
		}
		for at, count := range counts {
			if markov.Finite(at) && count > max(2, len(s.probes)/50) {
				s.Coordinates[i].Breaks = append(slices.Clip(s.Coordinates[i].Breaks), at)
			}
		}
	}
}

// settleBreaks keeps the breaks that lie near the law, and shares them with the lags, which have the same law.
func (s *Survey) settleBreaks(samples []Sample) {
	for i := range s.Coordinates {
		c, root := &s.Coordinates[i], &s.Coordinates[s.Root(i)]
		root.Atoms = slices.Concat(root.Atoms, c.Atoms)
		root.Breaks = slices.Concat(root.Breaks, c.Breaks, c.Atoms)
	}
	for i, values := range samples {
		c, margin := &s.Coordinates[i], 4*values.Spread()
		c.Atoms = lists.Distinct(c.Atoms)
		c.Breaks = lists.Filter(lists.Distinct(c.Breaks), func(at float64) bool {
			return at > max(c.Limits[0], values[0]-margin) && at < min(c.Limits[1], values[len(values)-1]+margin)
		})
		// Of too many, those beyond the paths go first.
		most := maxBreaks / (len(samples) - 1)
		if len(c.Breaks) > most {
			c.Breaks = lists.Filter(c.Breaks, func(at float64) bool {
				return at > values[0]-margin/3 && at < values[len(values)-1]+margin/3 || slices.Contains(c.Atoms, at)
			})
		}
		if len(c.Breaks) > most {
			c.Breaks, c.Atoms = nil, nil
		}
	}
	for i := range s.Coordinates {
		c, root := &s.Coordinates[i], s.Coordinates[s.Root(i)]
		c.Limits, c.Breaks, c.Atoms = root.Limits, root.Breaks, root.Atoms
	}
}
