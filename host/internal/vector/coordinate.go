package vector

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/wire"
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

// A coordinate is what the survey found out about one coordinate and its shock.
type coordinate struct {
	kind shockKind
	// spread is the shock's at the first probe.
	spread float64
	// lagOf is the coordinate that this one copies, or -1.
	lagOf int
	// limits are the ends of the state space, where they lie near enough to matter.
	limits [2]float64
	// breaks are where the kernel or the law is not smooth, and atoms where the law has point masses.
	breaks, atoms []float64
}

// pinned reports whether the grid must have an axis along the coordinate.
func (c *coordinate) pinned() bool {
	return len(c.breaks) > 0 || finite(c.limits[0]) || finite(c.limits[1])
}

// root follows lags back to the coordinate that they copy.
func (s *survey) root(i int) int {
	for range s.coordinates {
		if s.coordinates[i].lagOf >= 0 {
			i = s.coordinates[i].lagOf
		}
	}
	return i
}

// probe keeps the states at which the kernel is defined.
func (s *survey) probe(ctx context.Context, states cloud) (cloud, []*wire.VectorProbe, error) {
	probes, err := s.kernel.ProbeVector(ctx, states)
	defined := filtered(upTo(len(probes)), func(k int) bool { return !undefined(probes[k]) })
	return mapped(defined, func(k int) []float64 { return states[k] }), mapped(defined, func(k int) *wire.VectorProbe { return probes[k] }), err
}

func (s *survey) describeCoordinates(ctx context.Context) (err error) {
	if s.probed, s.probes, err = s.probe(ctx, s.cloud().thinned(s.pace()/8)); err != nil {
		return err
	}
	if len(s.probes) == 0 {
		return s.kernel.Malformed("the kernel is not defined at states that its own paths visit")
	}
	samples := s.cloud().coordinates()
	direct := s.hasShocks && slices.EqualFunc(s.loadings, identity(len(samples)), slices.Equal)
	for i := range samples {
		c := coordinate{kind: steady, lagOf: -1, limits: [2]float64{math.Inf(-1), math.Inf(1)}}
		if s.hasShocks {
			s.describeShock(&c, i, direct)
		}
		if jumps := s.kernel.Traits.GetVector().GetJumps(); i < len(jumps) && s.linear == nil && (direct || !s.hasShocks) {
			c.breaks = jumps[i].GetAt()
		}
		s.coordinates = append(s.coordinates, c)
	}
	if direct && !s.normal() {
		if err := s.findLimits(ctx, samples); err != nil {
			return err
		}
		s.findAtoms(samples)
		s.findEdges()
	}
	s.settleBreaks(samples)
	return nil
}

func (s *survey) describeShock(c *coordinate, i int, direct bool) {
	shocks := mapped(s.probes, func(p *wire.VectorProbe) *wire.Shock { return p.GetShocks()[i] })
	c.spread = shocks[0].GetSpread()
	switch {
	case !slices.ContainsFunc(shocks, func(z *wire.Shock) bool { return z.GetSpread() > 0 }):
		c.kind = plain
	case slices.ContainsFunc(shocks, func(z *wire.Shock) bool { return !z.GetNormal() || z.GetSpread() != c.spread }):
		c.kind = general
	}
	for other := range s.centre {
		copies := slices.EqualFunc(shocks, s.probed, func(z *wire.Shock, x []float64) bool { return z.GetCentre() == x[other] })
		if direct && c.kind == plain && copies && other != i {
			c.lagOf = other
		}
	}
}

// findLimits widens the cloud's box until no step leaves it.
func (s *survey) findLimits(ctx context.Context, samples []sample) error {
	const rounds = 400
	box := mapped(samples, func(c sample) [2]float64 { return [2]float64{c[0], c[len(c)-1]} })
	spreads := mapped(samples, sample.spread)
	history := [][][2]float64{slices.Clone(box)}
	for len(history) < rounds && (len(history) < 2 || !slices.Equal(history[len(history)-2], box)) {
		lattice := mapped(upTo(len(box)), func(i int) []float64 {
			lo, hi := max(box[i][0], samples[i][0]-50*spreads[i]), min(box[i][1], samples[i][len(samples[i])-1]+50*spreads[i])
			return []float64{lo, hi, s.centre[i], clamp(0, lo, hi)}
		})
		_, probes, err := s.probe(ctx, product(lattice))
		if err != nil {
			return err
		}
		for _, p := range probes {
			for i, z := range p.GetShocks() {
				box[i] = [2]float64{min(box[i][0], z.GetLower()), max(box[i][1], z.GetUpper())}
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
				limit += second * second / (first - second) * clamp(math.Inf(1)*(1-second/first), 0, 1)
			}
			if math.Abs(limit) < 1e-12*spreads[i] && limit*edge > 0 {
				limit = 0
			}
			if math.Abs(limit-edge) < 2*spreads[i] {
				s.coordinates[i].limits[side] = limit
			}
		}
	}
	return nil
}

// findAtoms looks for places at which steps from different states put a point mass.
func (s *survey) findAtoms(samples []sample) {
	for i, c := range samples {
		counts := map[float64]int{}
		for _, p := range s.probes {
			for _, at := range p.GetShocks()[i].GetAtoms() {
				counts[at] += 2
			}
		}
		// A plain function can make one too, as max(0, x[0]) does. Two states of one path may be equal by staying put.
		for _, path := range s.paths {
			seen := path.coordinate(i)
			for k := 1; k < len(seen); k++ {
				if seen[k] == seen[k-1] && (k == 1 || seen[k] != seen[k-2]) {
					counts[seen[k]]++
				}
			}
		}
		for at, count := range counts {
			if count > 3 && c.spread() > 1e-7*math.Abs(at) {
				s.coordinates[i].atoms = append(s.coordinates[i].atoms, at)
			}
		}
	}
}

// findEdges makes a break of each place at which the supports of many steps end.
func (s *survey) findEdges() {
	for i := range s.coordinates {
		counts := map[float64]int{}
		for _, p := range s.probes {
			if z := p.GetShocks()[i]; z.GetSpread() > 0 {
				counts[z.GetLower()]++
				counts[z.GetUpper()]++
			}
		}
		for at, count := range counts {
			if finite(at) && count > max(2, len(s.probes)/50) {
				s.coordinates[i].breaks = append(slices.Clip(s.coordinates[i].breaks), at)
			}
		}
	}
}

// settleBreaks keeps the breaks that lie near the law, and shares them with the lags, which have the same law.
func (s *survey) settleBreaks(samples []sample) {
	for i := range s.coordinates {
		c, root := &s.coordinates[i], &s.coordinates[s.root(i)]
		root.atoms = slices.Concat(root.atoms, c.atoms)
		root.breaks = slices.Concat(root.breaks, c.breaks, c.atoms)
	}
	for i, values := range samples {
		c, margin := &s.coordinates[i], 4*values.spread()
		c.atoms = slices.Compact(sorted(c.atoms))
		c.breaks = filtered(slices.Compact(sorted(slices.Clone(c.breaks))), func(at float64) bool {
			return at > max(c.limits[0], values[0]-margin) && at < min(c.limits[1], values[len(values)-1]+margin)
		})
		// Of too many, those beyond the paths go first.
		most := maxBreaks / (len(samples) - 1)
		if len(c.breaks) > most {
			c.breaks = filtered(c.breaks, func(at float64) bool {
				return at > values[0]-margin/3 && at < values[len(values)-1]+margin/3 || slices.Contains(c.atoms, at)
			})
		}
		if len(c.breaks) > most {
			c.breaks, c.atoms = nil, nil
		}
	}
	for i := range s.coordinates {
		c, root := &s.coordinates[i], s.coordinates[s.root(i)]
		c.limits, c.breaks, c.atoms = root.limits, root.breaks, root.atoms
	}
}
