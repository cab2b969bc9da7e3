package tensor

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A sweep is a measure on a window, as far as the search for what its nodes step over needs it.
type sweep struct {
	*pilot.Frame
	// ends and nodes are by axis. The nodes leave out the atoms.
	ends  [][2]float64
	nodes [][]float64
	// densities holds that in u at each node, and then at each atom.
	densities array
	// followed is set if Gauss rules follow the breaks along both axes, however close they lie.
	followed bool
}

func (d density) sweep() sweep {
	s := sweep{Frame: d.Frame, densities: d.array(lists.Over(lists.Map(d.masses, math.Abs), d.volumes()))}
	for _, ax := range d.axes {
		edges := ax.edges()
		s.ends, s.nodes = append(s.ends, [2]float64{edges[0], edges[len(edges)-1]}), append(s.nodes, ax.nodes[:ax.firstAtom()])
	}
	return s
}

// mass bounds that of a part of a section, which lies along the given axes: by twice the largest density at the nodes in it and around it.
func (s sweep) mass(section slice, along []int, part markov.Enclosure) float64 {
	lo := s.ToGrid(section.Origin)
	hi := slices.Clone(lo)
	for k, j := range along {
		lo[j], hi[j] = part.Lo[k], part.Hi[k]
	}
	var most func(j, at int) float64
	most = func(j, at int) (density float64) {
		if j == len(s.nodes) {
			return s.densities.values[at]
		}
		for k := max(0, sort.SearchFloat64s(s.nodes[j], lo[j])-1); k <= min(sort.SearchFloat64s(s.nodes[j], hi[j]), len(s.nodes[j])-1); k++ {
			density = max(density, most(j+1, at*s.densities.sizes[j]+k))
		}
		return density
	}
	return 2 * most(0, 0) * section.volume * volume(part)
}

// window returns the box that the nodes cover, with its axes in the given order.
func (s sweep) window(order []int) markov.Box {
	b, directions := markov.Box{Origin: s.Origin}, s.Back.T()
	for _, j := range order {
		b.Axes, b.Lo, b.Hi = append(b.Axes, directions[j]), append(b.Lo, s.ends[j][0]), append(b.Hi, s.ends[j][1])
	}
	return b
}

// lastly returns the axes in an order that ends with the given one.
func (s sweep) lastly(j int) []int {
	return append(slices.Delete(lists.Range(len(s.nodes)), j, j+1), j)
}

// offCentre places a line in the window, off the round numbers where a point pole would lie.
const offCentre = 0.4871

// hasDivergentPole reports whether f has no integral across some surface within the law's support, however far out, or around a line or a point.
// The edge of a domain does not count, since the supports of the coordinates need not be all that bounds the law.
func (l *law) hasDivergentPole(ctx context.Context, f markov.Func) bool {
	s := l.density().sweep()
	return slices.ContainsFunc(lists.Range(len(l.axes)), func(j int) bool { return ctx.Err() != nil || l.divergesIn(f, s.window(s.lastly(j)), 1) })
}

// divergesIn looks along lines in the box for a pole that is confined in so many directions. A line through a break
// has one more, and distance^-n has no integral around a point in n dimensions.
func (l *law) divergesIn(f markov.Func, b markov.Box, confined float64) bool {
	const mostBreaks = 16 // more are steps or knots, not poles. Fitted.
	if len(b.Axes) > 1 {
		breaks := f.Features(b).Breaks
		return l.divergesIn(f, b.At(b.Lo[0]+offCentre*(b.Hi[0]-b.Lo[0])), confined) ||
			len(breaks) <= mostBreaks && slices.ContainsFunc(breaks, func(t float64) bool { return l.divergesIn(f, b.At(t), confined+1) })
	}
	var poles []markov.Pole
	if confined == 1 {
		poles = markov.PolesWithin(f, b, [2]float64{math.Inf(-1), math.Inf(1)})
	} else {
		poles = append(poles, peakAsPole(f, b))
	}
	margin := nearLimit * (b.Hi[0] - b.Lo[0])
	return slices.ContainsFunc(poles, func(pole markov.Pole) bool {
		outside := func(i int) bool {
			x, limits := b.At(pole.At).Origin[i], l.Survey.Coordinates[i].Support
			return !(min(x-limits[0], limits[1]-x) > margin*math.Abs(b.Axes[0][i]))
		}
		return (pole.Order[0] <= -confined || pole.Order[1] <= -confined) && !slices.Contains(pole.Order[:], math.Inf(-1)) && !slices.ContainsFunc(lists.Range(len(l.axes)), outside)
	})
}

// peakAsPole returns the highest feature on a line, with the order at which f seems to rise toward it. A break is
// known only to eleven digits of the window, so the line passes beside a point pole, and the order is read from further off.
func peakAsPole(f markov.Func, line markov.Box) (pole markov.Pole) {
	const far, near, digits = 1e-5, 1e-7, 100 // shares of the window, and how the order is rounded. Derived from that.
	size := func(t float64) float64 { return math.Abs(f.At(line.At(t).Origin...)) }
	pole.At = slices.MaxFunc(f.Features(line).Cuts(line.Lo[0], line.Hi[0]), func(a, b float64) int { return cmp.Compare(size(a), size(b)) })
	for side, width := range [2]float64{line.Lo[0] - line.Hi[0], line.Hi[0] - line.Lo[0]} {
		pole.Order[side] = math.Round(digits*math.Log(size(pole.At+far*width)/size(pole.At+near*width))/math.Log(far/near)) / digits
	}
	return pole
}

// nearLimit is the share of the window within which a pole is taken to lie on a limit. Fitted to the rounding of a frame.
const nearLimit = 1e-9

// The nodes may step over what lies between two breaks less than thinBreaks of their spacing apart, or two pieces
// of a bump that are together less than thinFlanks. Both are fitted: a wider feature shows in the gap to the companions.
const thinBreaks, thinFlanks = 1, 4

// A slice is a section of the window, and the volume across it that it stands for.
type slice struct {
	markov.Box
	volume float64
}

// crowded is the share of the window within which a node counts as next to its end. Fitted.
const crowded = 1e-6

// clearOfLimits ends the window at the nodes that crowd toward one. A formula is often singular on a limit, which takes long to read.
func (s sweep) clearOfLimits() sweep {
	s.ends = lists.Map(lists.Range(len(s.ends)), func(j int) [2]float64 {
		ends, nodes := s.ends[j], s.nodes[j]
		for side, outermost := range [2]float64{nodes[0], nodes[len(nodes)-1]} {
			if math.Abs(outermost-ends[side]) < crowded*(ends[1]-ends[0]) {
				ends[side] = outermost
			}
		}
		return ends
	})
	return s
}

// maxSections bounds the lines of a sweep. It is the product's policy, and far more than any grid has.
const maxSections = 1 << 16

// overlooked returns the mass of the states at which what is read has a feature too thin for the nodes.
// It sweeps the window with lines along each axis in turn, which pass between the nodes and through every feature.
func (s sweep) overlooked(ctx context.Context, read func(context.Context, []markov.Box) ([]markov.Features, error)) (mass float64, err error) {
	s = s.clearOfLimits()
	// Whatever there is shows across one axis or another.
	across, err := read(ctx, lists.Map(lists.Range(len(s.nodes)), func(j int) markov.Box {
		return s.window(append([]int{j}, s.lastly(j)[:len(s.nodes)-1]...))
	}))
	if !slices.ContainsFunc(across, hasAny) {
		return 0, err
	}
	for j := range s.nodes {
		sections := []slice{{s.window(s.lastly(j)), 1}}
		for depth, across := range s.lastly(j) {
			features, err := read(ctx, lists.Map(sections, func(part slice) markov.Box { return part.Box }))
			if err != nil {
				return 0, err
			}
			var next []slice
			for n, section := range sections {
				f, nodes := features[n], s.nodes[across]
				for _, part := range f.Unread {
					mass += s.mass(section, s.lastly(j)[depth:], part)
				}
				if across == j {
					mass += s.thinMass(section, j, f)
				} else {
					cuts := markov.Features{Breaks: f.Breaks, Flanks: slices.Concat(f.Flanks, nodes)}.Cuts(section.Lo[0], section.Hi[0])
					for k, at := range lists.Midpoints(cuts) {
						next = append(next, slice{section.At(at), section.volume * (cuts[k+1] - cuts[k])})
					}
				}
				if len(next) > maxSections {
					return math.Inf(1), nil
				}
			}
			sections = next
		}
	}
	return mass, nil
}

func hasAny(f markov.Features) bool { return len(f.Breaks)+len(f.Flanks)+len(f.Unread) > 0 }

// thinIn is overlooked for a function.
func (s sweep) thinIn(ctx context.Context, f markov.Func) float64 {
	mass, _ := s.overlooked(ctx, func(_ context.Context, boxes []markov.Box) ([]markov.Features, error) {
		return lists.Map(boxes, f.Features), nil
	})
	return mass
}

// thinMass returns that of the thin stretches of a line along an axis.
func (s sweep) thinMass(line slice, j int, f markov.Features) (mass float64) {
	nodes, cuts := s.nodes[j], f.Cuts(line.Lo[0], line.Hi[0])
	for k := 1; k+1 < len(cuts) && len(nodes) > 1; k++ {
		n, _ := slices.BinarySearch(nodes[1:len(nodes)-1], cuts[k])
		lo, hi, spacings := cuts[k], cuts[k+1], float64(thinBreaks)
		if _, flank := slices.BinarySearch(f.Flanks, lo); flank {
			lo, spacings = cuts[k-1], thinFlanks
		}
		if (spacings == thinFlanks || !s.followed || len(f.Breaks) > mostCuts) && hi-lo < spacings*(nodes[n+1]-nodes[n]) && lo > line.Lo[0] && hi < line.Hi[0] {
			mass += s.mass(line, []int{j}, markov.Enclosure{Lo: []float64{lo}, Hi: []float64{hi}})
		}
	}
	return mass
}

func volume(e markov.Enclosure) float64 {
	v := 1.0
	for k := range e.Lo {
		v *= e.Hi[k] - e.Lo[k]
	}
	return v
}

// peak returns twice the largest density in u at a node, as a bound on it between them.
func (d density) peak() (most float64) {
	for k, volume := range d.volumes() {
		if volume > 0 {
			most = max(most, 2*math.Abs(d.masses[k])/volume)
		}
	}
	return most
}
