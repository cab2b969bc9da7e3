package vector

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	// chosenCells is the number of cells along each coordinate, if the partition leaves it open.
	chosenCells = 64
	// chosenTail is the mass beyond each end of a chosen window. A wider one would cost more resolution than it saves.
	chosenTail = 1e-4
	// referenceTolerance is that of the adaptive solution by which the minorant's error is measured.
	referenceTolerance = 1e-5
)

// latticeParts says, for each minimizer, into how many parts it divides the sides of a box.
var latticeParts = map[string]uint32{"endpoints": 1, "auto": 2}

// A histogram is the minorant method's result in the plane: a mass in each box, and the rest on the anchor.
type histogram struct {
	edges          [][]float64
	masses, anchor []float64
	defect         float64
}

// solveMinorant runs the scheme of Hervé and Ledoux on the product of the
// partition with itself. It returns the adaptive solution that measures its error.
func solveMinorant(ctx context.Context, j *job.Job, s *survey) (*integrator, error) {
	// What is written may be too large whatever the law is, so the survey's window is tried first.
	if _, err := newHistogram(ctx, j, mapped(upTo(2), s.roughWindow)); err != nil {
		return nil, err
	}
	reference, err := solveStationary(ctx, j, s, referenceTolerance)
	if err != nil {
		return nil, err
	}
	// The reference says which figures exist, and how far the histogram's are from them.
	if err := reference.report(ctx); err != nil {
		return nil, err
	}
	h, err := newHistogram(ctx, j, mapped(upTo(2), func(i int) *wire.PartitionRequest {
		law := reference.subjects[i].Law
		centre, scale := law.Scales()
		// Round ends give edges and an anchor that a user would write.
		perUnit, limits := math.Pow(10, math.Ceil(-math.Log10(scale/2))), s.coordinates[i].limits
		lo, hi := max(law.Quantile(chosenTail), centre-12*scale), min(law.Quantile(1-chosenTail), centre+12*scale)
		return &wire.PartitionRequest{Lower: max(limits[0], math.Floor(lo*perUnit)/perUnit), Upper: min(limits[1], math.Ceil(hi*perUnit)/perUnit), Centre: centre, Scale: scale}
	}))
	if err != nil {
		return nil, err
	}
	if err := h.placeAnchor(j.Spec.Method.Anchor); err != nil {
		return nil, err
	}
	residual, err := h.solve(ctx, j)
	if err != nil {
		return nil, err
	}
	law := h.describe(j, reference)
	j.Result.States = len(h.masses) + 1
	j.Result.Stationary = &result.Stationary{Law: law, Defect: &h.defect, InvarianceResidual: result.Number(residual)}
	return reference, nil
}

func (s *survey) roughWindow(i int) *wire.PartitionRequest {
	centre, scale := s.centre[i], math.Sqrt(s.covariance[i][i])
	return &wire.PartitionRequest{Lower: centre - scale, Upper: centre + scale, Centre: centre, Scale: scale}
}

// newHistogram cuts each coordinate by the partition, and refuses boxes whose matrix would not fit.
func newHistogram(ctx context.Context, j *job.Job, windows []*wire.PartitionRequest) (*histogram, error) {
	h := &histogram{}
	for _, window := range windows {
		window.Cells = chosenCells
		edges, err := j.Partition.Partition(ctx, window)
		if err != nil {
			return nil, err
		}
		h.edges = append(h.edges, edges)
	}
	sizes := mapped(h.edges, func(edges []float64) float64 { return float64(len(edges) - 1) })
	// The matrix is held once, with room for garbage, and the plugin works on a few strips of it at a time.
	if err := j.Memory.Allow("the minorant matrix of "+describeSizes(sizes)+" boxes", 8*squared(sizes[0]*sizes[1])*(1.7+12/sizes[0])); err != nil {
		return nil, fmt.Errorf("%w: the partition cuts each coordinate, so use fewer cells", err)
	}
	return h, nil
}

func (h *histogram) sizes() []int { return []int{len(h.edges[0]) - 1, len(h.edges[1]) - 1} }

// find returns the box that holds x, or -1. A point on an edge belongs to the cell above it, whatever the rounding.
func (h *histogram) find(x []float64) (box int) {
	for i, edges := range h.edges {
		k, _ := slices.BinarySearch(edges, x[i]+1e-12*(edges[len(edges)-1]-edges[0]))
		if k == 0 || k == len(edges) {
			return -1
		}
		box = box*(len(edges)-1) + k - 1
	}
	return box
}

// box returns the lower corner of a box, and its sides.
func (h *histogram) box(k int) (corner, sides []float64) {
	i, j := k/h.sizes()[1], k%h.sizes()[1]
	corner = []float64{h.edges[0][i], h.edges[1][j]}
	return corner, plus([]float64{h.edges[0][i+1], h.edges[1][j+1]}, -1, corner)
}

func (h *histogram) area(k int) float64 {
	_, sides := h.box(k)
	return sides[0] * sides[1]
}

func (h *histogram) placeAnchor(written []float64) error {
	if h.anchor = written; written == nil {
		h.anchor = mapped(h.edges, func(edges []float64) float64 { return edges[0]/2 + edges[len(edges)-1]/2 })
	}
	if h.find(h.anchor) < 0 {
		x, y := h.edges[0], h.edges[1]
		return fmt.Errorf("the anchor %g lies outside the partition's window [%g, %g) × [%g, %g): move it inside, or widen the window", h.anchor, x[0], x[len(x)-1], y[0], y[len(y)-1])
	}
	return nil
}

// solve fills in the masses. It returns the largest gap between their density and its image under the minorant.
func (h *histogram) solve(ctx context.Context, j *job.Job) (residual float64, err error) {
	sizes := h.sizes()
	// A row has one band for each strip of boxes that it reaches.
	var rows [][]band
	request := &wire.BoxRequest{Edges: []*wire.Points{{At: h.edges[0]}, {At: h.edges[1]}}, Parts: latticeParts[j.Spec.Minimizer.Name]}
	err = j.Kernel.MinorizeBoxes(ctx, request, func(message *wire.VectorRows) error {
		factors, ids := bandsOf(message), message.GetFactors()
		for _, terms := range message.GetTerms() {
			var row []band
			for range terms {
				strips, line := factors[ids[0]], factors[ids[1]]
				for k, weight := range strips.values {
					b := band{(strips.first+k)*sizes[1] + line.first, slices.Clone(line.values)}
					scale(b.values, weight)
					row = append(row, b)
				}
				ids = ids[2:]
			}
			rows = append(rows, row)
		}
		j.Progress("%d of %d boxes", len(rows), sizes[0]*sizes[1])
		return nil
	})
	if err != nil {
		return 0, err
	}
	minorant := func(masses []float64) []float64 {
		image := make([]float64, len(masses))
		for k, row := range rows {
			for _, b := range row {
				vec.AddScaled(image[b.first:b.end()], masses[k], b.values)
			}
		}
		return image
	}
	anchor, start := h.find(h.anchor), make([]float64, len(rows))
	start[anchor] = 1
	pi, err := invariant(ctx, func(masses []float64) []float64 {
		image := minorant(masses)
		image[anchor] += sum(masses) - sum(image)
		return image
	}, start)
	if err != nil {
		return 0, fmt.Errorf("the minorant chain cannot be solved: %w", err)
	}
	h.masses = minorant(pi)
	h.defect = max(0, 1-sum(h.masses))
	for k, gap := range plus(h.masses, -1, minorant(h.masses)) {
		residual = max(residual, math.Abs(gap)/h.area(k))
	}
	return residual, nil
}
