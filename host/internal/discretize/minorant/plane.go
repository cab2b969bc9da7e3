package minorant

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// These choose what the user left out of a partition of the plane. They are the product's policy.
const (
	chosenCells = 64
	// A window cuts off chosenTail on each side, and reaches at most chosenScales. A wider one would cost more resolution than it saves.
	chosenTail, chosenScales = 1e-4, 12
)

// A product is the partition's cells in one coordinate times those in the other, the second changing fastest.
type product struct {
	edges [][]float64
	// rows holds Q: for each box, a band for each strip of boxes that it reaches.
	rows [][]markov.Band
}

// CheckPlane refuses boxes whose matrix would not fit. What is written may be too large whatever the law is.
func (m Model) CheckPlane(ctx context.Context, centre, scales []float64) error {
	_, err := m.newProduct(ctx, lists.Map(lists.Range(2), func(i int) markov.Suggestion {
		return markov.Suggestion{Window: [2]float64{centre[i] - scales[i], centre[i] + scales[i]}, Centre: centre[i], Scale: scales[i]}
	}))
	return err
}

func (m Model) newProduct(ctx context.Context, suggestions []markov.Suggestion) (*product, error) {
	p := &product{}
	for _, s := range suggestions {
		s.Cells = chosenCells
		edges, err := m.Partition.Edges(ctx, s)
		if err != nil {
			return nil, err
		}
		p.edges = append(p.edges, edges)
	}
	// The matrix is held once, with room for garbage, and the plugin works on a few strips of it at a time. Measured.
	const copies, strips = 1.7, 12
	need := p.size() * markov.Bytes(copies+strips/float64(p.count(0)))
	if err := m.Allow(fmt.Sprintf("the minorant matrix of %d × %d boxes", p.count(0), p.count(1)), need); err != nil {
		return nil, fmt.Errorf("%w: the partition cuts each coordinate, so use fewer cells", err)
	}
	return p, nil
}

// boxes is the scheme on one partition of the plane.
type boxes struct {
	chain
	*product
	truth    markov.Law
	anchorAt []float64
}

// Plane returns the method in the plane, measured against the given law. Spaces holds the ends of each coordinate.
func (m Model) Plane(truth markov.Law, spaces [][2]float64) discretize.Method {
	return func(ctx context.Context, _ discretize.Scope) (discretize.Discretization, error) {
		p, err := m.newProduct(ctx, lists.Map(lists.Range(2), func(i int) markov.Suggestion {
			s := truth.Summary(i)
			// Round ends give edges and an anchor that a user would write.
			perUnit := math.Pow(10, math.Ceil(-math.Log10(s.Scale/2)))
			lo := max(truth.Quantile(i, chosenTail).Value, s.Centre-chosenScales*s.Scale)
			hi := min(truth.Quantile(i, 1-chosenTail).Value, s.Centre+chosenScales*s.Scale)
			window := [2]float64{max(spaces[i][0], math.Floor(lo*perUnit)/perUnit), min(spaces[i][1], math.Ceil(hi*perUnit)/perUnit)}
			return markov.Suggestion{Window: window, Centre: s.Centre, Scale: s.Scale}
		}))
		if err != nil {
			return nil, err
		}
		b := &boxes{product: p, truth: truth, anchorAt: m.Anchor}
		if m.Anchor == nil {
			b.anchorAt = lists.Map(p.edges, func(edges []float64) float64 { return edges[0]/2 + edges[len(edges)-1]/2 })
		}
		anchor := p.find(b.anchorAt)
		if x, y := p.edges[0], p.edges[1]; anchor < 0 {
			return nil, fmt.Errorf("the anchor %g lies outside the partition's window [%g, %g) × [%g, %g): move it inside, or widen the window", b.anchorAt, x[0], x[len(x)-1], y[0], y[len(y)-1])
		}
		b.chain = newChain(p, m.Resources, anchor, make([]float64, p.count(0)*p.count(1)))
		return b, m.Kernel.BoxInfima(ctx, p.edges, func(rows *markov.TensorRows) error {
			p.add(rows)
			m.Progress("%d of %d boxes", len(p.rows), len(b.one))
			return nil
		})
	}
}

// count returns the number of cells in one coordinate.
func (p *product) count(i int) int { return len(p.edges[i]) - 1 }

func (p *product) size() markov.Bytes {
	return markov.Floats(markov.Square(float64(p.count(0)) * float64(p.count(1))))
}

func (p *product) add(rows *markov.TensorRows) {
	factors := rows.Factors
	for _, terms := range rows.Terms {
		var row []markov.Band
		for range terms {
			strips, line := rows.Bands[factors[0]], rows.Bands[factors[1]]
			for k, weight := range strips.Values {
				row = append(row, markov.Band{First: (strips.First+k)*p.count(1) + line.First, Values: floats.ScaleTo(slices.Clone(line.Values), weight, line.Values)})
			}
			factors = factors[2:]
		}
		p.rows = append(p.rows, row)
	}
}

func (p *product) push(v []float64) []float64 {
	image := make([]float64, len(v))
	for k, row := range p.rows {
		for _, b := range row {
			vec.AddScaled(image[b.First:b.End()], v[k], b.Values)
		}
	}
	return image
}

func (p *product) pull(u []float64) []float64 {
	return lists.Map(p.rows, func(row []markov.Band) (mean float64) {
		for _, b := range row {
			mean += vec.Dot(b.Values, u[b.First:])
		}
		return mean
	})
}

func (p *product) find(x []float64) (box int) {
	for i, edges := range p.edges {
		if x[i] < edges[0] || x[i] >= edges[len(edges)-1] {
			return -1
		}
		box = box*p.count(i) + cellFrom(edges, x[i])
	}
	return box
}

func (p *product) middles() [][]float64 {
	states := lists.Product(lists.Map(p.edges, lists.Midpoints))
	return lists.Map(lists.Range(2), func(i int) []float64 { return lists.Map(states, func(x []float64) float64 { return x[i] }) })
}

// box returns the lower corner of a box, and its sides.
func (p *product) box(k int) (corner, sides [2]float64) {
	for i, cell := range [2]int{k / p.count(1), k % p.count(1)} {
		corner[i], sides[i] = p.edges[i][cell], p.edges[i][cell+1]-p.edges[i][cell]
	}
	return corner, sides
}
