package galerkin

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Growth is the factor between the distances of consecutive milestones.
const Growth = 3

// A Side is how the window reaches outward on one side.
type Side struct {
	// Sign is -1 for the lower side and 1 for the upper.
	Sign float64
	// Bound is as far as the window may go.
	Bound float64
	// Milestones are edges at distances from Centre that grow by a constant factor. The last is the window's end.
	// Between them a power tail has masses in geometric progression.
	Centre     float64
	Milestones []float64
}

// End returns the end of the window.
func (s *Side) End() float64 { return s.Milestones[len(s.Milestones)-1] }

// Open reports whether the window can still grow.
func (s *Side) Open() bool { return s.End() != s.Bound }

// A Space is a mesh that can grow and be refined.
type Space struct {
	Mesh
	Sides [2]Side

	kernel *remote.Kernel
	survey *wire.SurveyReply
	// origins are points that hold mass at time zero.
	origins []float64
	// features are where the density may not be smooth, most likely first.
	features []float64
	explored [2]float64 // the window in which atoms and features were last looked for
	depths   map[end]int
}

// An end is an edge as seen from one side.
type end struct {
	at     float64
	toward int
}

// NewSpace lays the first panels within [lo, hi] around the wells. Origins are points that hold mass at time zero.
func NewSpace(kernel *remote.Kernel, survey *wire.SurveyReply, wells []*wire.Well, lo, hi float64, origins []float64) *Space {
	s := &Space{Mesh: Mesh{Regimes: kernel.Regimes()}, kernel: kernel, survey: survey, origins: origins, depths: map[end]int{}}
	wells = slices.Clone(wells)
	for i, w := range wells {
		centre := max(lo, min(hi, w.GetCentre()))
		wells[i] = &wire.Well{Centre: centre, Width: max(1e-11*math.Abs(centre), min(w.GetWidth(), (hi-lo)/4))}
	}
	for i, bound := range [2]float64{lo, hi} {
		sign := float64(2*i - 1)
		reach := func(w *wire.Well) float64 { return sign*w.GetCentre() + 3*w.GetWidth() }
		outermost := slices.MaxFunc(wells, func(a, b *wire.Well) int { return cmp.Compare(reach(a), reach(b)) })
		s.Sides[i] = Side{Sign: sign, Bound: bound, Centre: outermost.GetCentre()}
		s.addMilestone(i, 3*outermost.GetWidth())
		s.Extend(i, 1)
	}
	// Narrow wells go first; a wider one adds no edge where the panels are already small enough.
	slices.SortFunc(wells, func(a, b *wire.Well) int { return cmp.Compare(a.GetWidth(), b.GetWidth()) })
	for _, w := range wells {
		s.suggest(w.GetCentre(), w.GetWidth())
		for distance := 3 * w.GetWidth(); distance < s.Sides[1].End()-s.Sides[0].End(); distance *= Growth {
			s.suggest(w.GetCentre()-distance, distance/2)
			s.suggest(w.GetCentre()+distance, distance/2)
		}
	}
	return s
}

// suggest adds an edge unless it lies outside the window or within gap of another.
func (s *Space) suggest(x, gap float64) {
	if i, _ := slices.BinarySearch(s.Edges, x); i > 0 && i < len(s.Edges) && x-s.Edges[i-1] > gap && s.Edges[i]-x > gap {
		s.Insert(x)
	}
}

// Insert adds edges. Meshes that were handed out earlier do not change.
func (s *Space) Insert(edges ...float64) {
	s.Edges = slices.Concat(s.Edges, edges)
	slices.Sort(s.Edges)
	s.Edges = slices.Compact(s.Edges)
}

// Start adds the edges of a user's partition, as far as they lie within the bounds.
func (s *Space) Start(edges []float64) {
	for i, outermost := range [2]float64{edges[0], edges[len(edges)-1]} {
		for side := &s.Sides[i]; side.Open() && side.Sign*(outermost-side.End()) > 0; {
			s.Extend(i, 1)
		}
	}
	for _, x := range edges {
		s.suggest(x, 1e-9*math.Abs(x))
	}
}

func (s *Space) addMilestone(i int, distance float64) {
	side := &s.Sides[i]
	x := side.Centre + side.Sign*distance
	if side.Sign*(side.Bound-side.Centre) < 1.3*distance {
		x = side.Bound
	}
	side.Milestones = append(side.Milestones, x)
	s.Insert(x)
}

// Extend moves one end of the window outward by a number of milestones.
func (s *Space) Extend(i, count int) {
	for side := &s.Sides[i]; count > 0 && side.Open(); count-- {
		s.addMilestone(i, Growth*math.Abs(side.End()-side.Centre))
	}
}

// Splittable reports whether floating point can resolve the parts of panel i.
func (s *Space) Splittable(i int) bool {
	return s.Edges[i+1]-s.Edges[i] > 4*narrowest(max(math.Abs(s.Edges[i]), math.Abs(s.Edges[i+1])))
}

func narrowest(x float64) float64 { return max(1e-14*math.Abs(x), 1e-280) }

// Refine splits the chosen panels in the way that their decay calls for. It reports whether it split any.
func (s *Space) Refine(chosen []bool, decays []piecewise.Decay) bool {
	var cuts []float64
	for i, refine := range chosen {
		if refine && s.Splittable(i) {
			cuts = append(cuts, s.cuts(s.Edges[i], s.Edges[i+1], decays[i])...)
		}
	}
	s.Insert(cuts...)
	return len(cuts) > 0
}

func (s *Space) cuts(lo, hi float64, d piecewise.Decay) []float64 {
	width := hi - lo
	margin := max(1e-10*width, narrowest(max(math.Abs(lo), math.Abs(hi))))
	if i := slices.IndexFunc(s.features, func(x float64) bool { return x > lo+margin && x < hi-margin }); i >= 0 && d.Ratio > 0.2 {
		if x := s.features[i]; min(x-lo, hi-x) < width/10 {
			return []float64{x, lo + width/2}
		}
		return s.features[i : i+1]
	}
	switch {
	case d.Toward == 0 && d.Ratio > 0.55:
		return []float64{lo + width/4, lo + width/2, hi - width/4}
	case d.Toward == 0 || d.Ratio < 0.1:
		return []float64{lo + width/2}
	}
	at := end{lo, d.Toward}
	if d.Toward > 0 {
		at.at = hi
	}
	if d.Ratio < 0.4 {
		return []float64{at.at - float64(d.Toward)*0.4*width}
	}
	// A singular end: grade toward it, deeper each time that it comes up again.
	s.depths[at] = min(16, s.depths[at]+1+s.depths[at]/2)
	var cuts []float64
	for distance := width / 4; len(cuts) < s.depths[at] && distance >= narrowest(at.at); distance /= 4 {
		cuts = append(cuts, at.at-float64(d.Toward)*distance)
	}
	return cuts
}

// Assemble returns the operator on the current mesh, after looking for atoms and features in any new part of the window.
func (s *Space) Assemble(ctx context.Context, a *Assembler) (*Operator, error) {
	if window := [2]float64{s.Sides[0].End(), s.Sides[1].End()}; window != s.explored {
		s.explored = window
		if err := s.explore(ctx); err != nil {
			return nil, err
		}
	}
	return a.Assemble(ctx, s.Mesh)
}
