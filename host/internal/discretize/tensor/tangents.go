package tensor

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// Where the lines of a sweep start to cut a closed curve, their integrals grow like a root. A sum over
// the lines is then of order 3/2. So the other axis gets Gauss rules too, which end at those tangents and unfold them.

// A tangent is located to this share of the window, and only so many are. Both are fitted: bisection does the rest, more slowly.
const tangentShare, maxTangents = 1e-14, 64

// tangents returns where the lines of a plane start or cease to cut a region, and so gain or lose two breaks. The cuts separate the regions.
func tangents(plane markov.Box, cuts []float64, read func(markov.Box) markov.Features) (found []float64) {
	breaks := func(u float64) int { return len(read(plane.At(u)).Breaks) }
	var search func(lo, hi float64, atLo, atHi int)
	search = func(lo, hi float64, atLo, atHi int) {
		switch mid := lo/2 + hi/2; {
		case atLo == atHi || (atHi-atLo)%2 != 0 || len(found) == maxTangents:
		case hi-lo <= tangentShare*(plane.Hi[0]-plane.Lo[0]):
			found = append(found, mid)
		default:
			atMid := breaks(mid)
			if (atMid-atLo)%2 != 0 {
				found = append(found, mid) // the line just touches
				return
			}
			search(lo, mid, atLo, atMid)
			search(mid, hi, atMid, atHi)
		}
	}
	points := lists.Midpoints(cuts)
	counts := lists.Map(points, breaks)
	for n := 1; n < len(points); n++ {
		search(points[n-1], points[n], counts[n-1], counts[n])
	}
	return found
}

// kernelTangents returns those of the kernel's features to the lines along an axis of the plane, and the other breaks across them.
func (c *collocation) kernelTangents(ctx context.Context, j int) (found, breaks []float64, err error) {
	kernel, readable := c.Kernel.(markov.Readable)
	if !readable || len(c.axes) != 2 {
		return nil, nil, nil
	}
	read := func(box markov.Box) markov.Features {
		features, failure := kernel.Features(ctx, []markov.Box{box})
		err = cmp.Or(err, failure)
		return append(features, markov.Features{})[0]
	}
	s := density{c.grid, c.scatter(c.guess)}.sweep().clearOfLimits()
	plane := s.window(s.lastly(j))
	if f := read(plane); hasAny(f) && len(f.Breaks)+len(f.Flanks) <= maxCuts/legendre.Order {
		breaks, found = f.Breaks, tangents(plane, f.Cuts(slices.Concat(plane.Lo[:1], s.nodes[1-j], plane.Hi[:1])...), read)
	}
	return found, breaks, err
}

// unfoldedAt returns the Gauss rules of an axis that has some tangents and breaks, followed by its atoms, and the weights that turn masses into theirs.
func (ax *axis) unfoldedAt(tangents, breaks []float64) (rule *axis, bands []markov.Band) {
	rule = &axis{layout: ax.layout}
	_, weights := quad.Gauss(legendre.Order)
	for _, s := range ax.segments {
		// An unfolded rule has nodes twice as far apart, so it gets half the cells.
		edges := s.edges(sourceCells, sourceBend)
		inner := edges[1 : len(edges)-1]
		for _, at := range lists.Filter(tangents, func(at float64) bool { return at > s.covered[0] && at < s.covered[1] }) {
			inner = lists.Filter(inner, func(u float64) bool { return math.Abs(s.t(u)-s.t(at)) > sourceCells/2 })
			inner = append(inner, s.u(s.t(at)-sourceCells/2), s.u(s.t(at)+sourceCells/2))
		}
		// The reader's own bracket of a tangent would leave the root in the next rule.
		breaks = lists.Filter(breaks, func(u float64) bool {
			return !slices.ContainsFunc(tangents, func(at float64) bool { return math.Abs(ax.cell(u)-ax.cell(at)) < 1 })
		})
		edges = markov.Features{Breaks: tangents, Flanks: slices.Concat(inner, breaks)}.Cuts(s.covered[:]...)
		for n, hi := range edges[1:] {
			var stretch, unused legendre.Block
			integrand(func(values, _, nodes *legendre.Block) {
				rule.nodes = append(rule.nodes, nodes[:]...)
				for k, weight := range weights {
					values[k] = weight * (hi - edges[n]) / 2
				}
			}).unfolded(edges, tangents)(&stretch, &unused, new(legendre.Nodes(edges[n], hi)))
			rule.widths = append(rule.widths, stretch[:]...)
		}
	}
	rule.nodes, rule.widths = append(rule.nodes, ax.atoms...), append(rule.widths, ax.widths[ax.firstAtom():]...)
	return rule, rule.from(ax, 0)
}

// lifted returns the plane with Gauss rules across the lines along an axis, and the feeds that interpolate the unknowns on it.
func (c *collocation) lifted(j int, tangents, breaks []float64) (_ *collocation, lift []feed) {
	across, count := 1-j, len(c.active)/c.layers()
	rule, bands := c.axes[across].unfoldedAt(tangents, breaks)
	fine := &collocation{problem: c.problem, history: c.history, plan: c.plan, onto: cmp.Or(c.onto, c.grid), grid: &grid{c.Frame, slices.Replace(slices.Clone(c.axes), across, across+1, rule)}}
	unknowns := map[[2]int]int32{}
	for n, node := range c.active[:count] {
		unknowns[[2]int{node / len(c.axes[1].nodes), node % len(c.axes[1].nodes)}] = int32(n)
	}
	for node, place := range lists.Product(lists.Map(fine.sizes(), lists.Range)) {
		band, at := bands[place[across]], [2]int(place)
		// A node is active if the one that weighs most in it is.
		at[across] = band.First + slices.Index(band.Values, slices.Max(band.Values))
		if _, active := unknowns[at]; !active {
			continue
		}
		for k, share := range band.Values {
			at[across] = band.First + k
			if unknown, active := unknowns[at]; active {
				lift = append(lift, feed{int32(len(fine.active)), unknown, share})
			}
		}
		fine.active = append(fine.active, node)
	}
	for regime, own := 1, lift; regime < c.layers(); regime++ {
		lift = append(lift, lists.Map(own, func(f feed) feed {
			return feed{f.row + int32(regime*len(fine.active)), f.unknown + int32(regime*count), f.share}
		})...)
	}
	fine.active = slices.Repeat(fine.active, c.layers())
	fine.guess = forward(lift, c.guess, len(fine.active))
	return fine, lift
}
