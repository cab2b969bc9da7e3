package pilot

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// findAtoms looks for places at which steps from different states put a point mass. A deterministic
// coordinate can have one too, as max(0, x[0]) does, which shows only as a value that paths repeat.
func (s *Survey) findAtoms(samples []Sample) {
	// An atom takes two probes. A path that repeats a value counts half as much, since it may just have stayed put. Fitted.
	const byProbe, byPath, enough = 2, 1, 4
	// A coordinate with less relative spread has so few floating-point values that it repeats them by chance. Fitted.
	const leastSpread = 1e-7
	for i, values := range samples {
		evidence := map[float64]int{}
		for _, p := range s.probes {
			for _, at := range p.Shocks[i].Atoms {
				evidence[at] += byProbe
			}
		}
		for _, path := range s.Paths {
			seen := path.Coordinate(i)
			for k := 1; k < len(seen); k++ {
				if seen[k] == seen[k-1] && (k == 1 || seen[k] != seen[k-2]) {
					evidence[seen[k]] += byPath
				}
			}
		}
		for at, weight := range evidence {
			if weight >= enough && values.Spread() > leastSpread*math.Abs(at) {
				s.Coordinates[i].Atoms = append(s.Coordinates[i].Atoms, at)
			}
		}
	}
}

// findEdges makes a break of each place at which the densities of many steps end, jump or bend.
func (s *Survey) findEdges() {
	const probesPerEdge = 50 // an end that fewer than one in so many share carries too small a jump. Fitted.
	for i := range s.Coordinates {
		counts := map[float64]int{}
		for _, p := range s.probes {
			if z := p.Shocks[i]; isRandom(z) {
				for _, at := range lists.Distinct(z.Support[:], z.Breaks) {
					counts[at]++
				}
			}
		}
		for at, count := range counts {
			if markov.Finite(at) && count > max(2, len(s.probes)/probesPerEdge) {
				s.Coordinates[i].Breaks = append(slices.Clip(s.Coordinates[i].Breaks), at)
			}
		}
	}
}

// Each break costs dozens of grid lines. All of these are fitted.
const (
	// maxBreaks bounds those of one coordinate in the plane. Three dimensions get half as many.
	maxBreaks = 16
	// One counts within wideMargin spreads of the paths, or within narrowMargin if that leaves too many.
	wideMargin, narrowMargin = 4, 4.0 / 3
)

// selectBreaks keeps the breaks that lie near the law, and shares them with the lags, which have the same law.
func (s *Survey) selectBreaks(samples []Sample) {
	for i := range s.Coordinates {
		c, root := &s.Coordinates[i], &s.Coordinates[s.Root(i)]
		root.Atoms = slices.Concat(root.Atoms, c.Atoms)
		root.Breaks = slices.Concat(root.Breaks, c.Breaks, c.Atoms)
	}
	most := maxBreaks / (len(samples) - 1)
	for i, values := range samples {
		c, seen, spread := &s.Coordinates[i], values.Range(), values.Spread()
		within := func(at, margin float64) bool { return at > seen[0]-margin*spread && at < seen[1]+margin*spread }
		c.Atoms = lists.Distinct(c.Atoms)
		if c.Counts = len(c.Atoms) > most && s.takesCounts(i, values); c.Counts {
			c.Breaks, c.Atoms = nil, WholeNumbers(min(c.Atoms[0], seen[0]), max(c.Atoms[len(c.Atoms)-1], seen[1]))
			continue
		}
		c.Breaks = lists.Filter(lists.Distinct(c.Breaks), func(at float64) bool { return at > c.Limits[0] && at < c.Limits[1] && within(at, wideMargin) })
		if len(c.Breaks) > most {
			c.Breaks = lists.Filter(c.Breaks, func(at float64) bool { return within(at, narrowMargin) || slices.Contains(c.Atoms, at) })
		}
		if len(c.Breaks) > most {
			c.Breaks, c.Atoms = nil, nil
		}
	}
	for i := range s.Coordinates {
		c, root := &s.Coordinates[i], s.Coordinates[s.Root(i)]
		c.Limits, c.Support, c.Breaks, c.Atoms, c.Counts = root.Limits, root.Support, root.Breaks, root.Atoms, root.Counts
	}
}

// mostCounts bounds the run of a coordinate's whole numbers, each of which is a grid line. It is the product's policy.
const mostCounts = 1200

func (s *Survey) takesCounts(i int, values Sample) bool {
	atoms := s.Coordinates[i].Atoms
	return atoms[len(atoms)-1]-atoms[0] < mostCounts && values[len(values)-1]-values[0] < mostCounts &&
		!slices.ContainsFunc(s.probes, func(p markov.VectorProbe) bool { return !p.Shocks[i].Discrete }) &&
		!slices.ContainsFunc(slices.Concat(values, atoms), func(v float64) bool { return v != math.Round(v) })
}

// WholeNumbers returns those from lo to hi.
func WholeNumbers(lo, hi float64) []float64 {
	return lists.Map(lists.Range(int(math.Floor(hi)-math.Ceil(lo))+1), func(k int) float64 { return math.Ceil(lo) + float64(k) })
}
