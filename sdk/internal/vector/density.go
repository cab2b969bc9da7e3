package vector

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/sdk/internal/square"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// The box on which a row is evaluated. All are fitted: the box grows until it holds the mass, so they trade evaluations against retries.
const (
	// It starts at startRadius deviations around a draw that took startSweeps.
	startRadius, startSweeps = 10, 5
	// A face with a value above this share of the mass moves out. Larger cuts off tails.
	faceTolerance = 1e-15
	// If the row then lacks more than missedMass, a grid of at most searchedInFull points is searched in full. Otherwise the host sees the loss.
	missedMass, searchedInFull = 1e-10, 20_000
)

// A tabulator evaluates a joint density on the part of a grid where it matters.
type tabulator struct {
	chain *Chain
	axes  []*wire.TestAxis
	// The grid's point u is the state origin + back·u.
	frame, back square.Matrix
	origin      []float64
	jacobian    float64
	// radius is how far the density usually extends along each axis.
	radius []float64
	values []float64
}

func (c *Chain) projectDensity(r rows, states [][]float64, frame square.Matrix, request *wire.VectorProjectRequest) error {
	back, ok := frame.Inverse()
	if !ok {
		return errors.New("the frame is singular")
	}
	t := tabulator{chain: c, axes: request.GetAxes(), frame: frame, back: back, origin: request.GetOrigin(), jacobian: back.AbsDet()}
	for _, row := range frame {
		variance := 0.0
		for _, direction := range c.reference() {
			variance += vec.Dot(row, direction) * vec.Dot(row, direction)
		}
		t.radius = append(t.radius, startRadius*math.Sqrt(variance))
	}
	random := rand.New(rand.NewPCG(rowSeed, rowSeed))
	for _, x := range states {
		b, err := t.row(random, x)
		if err != nil {
			return err
		}
		r.add(b)
	}
	return nil
}

// row starts from a box around a draw, and widens it until the density is negligible on its faces.
func (t *tabulator) row(random *rand.Rand, x []float64) (block, error) {
	n := len(x)
	b := block{firsts: make([]int, n), sizes: make([]int, n)}
	s, err := t.chain.newSliceSampler(random, x)
	if errors.Is(err, errNoMass) {
		return b, nil // the host sees that the row lacks its mass
	} else if err != nil {
		return b, err
	}
	if err := s.sweep(t.chain.reference(), startSweeps); err != nil {
		return b, err
	}
	vec.AddScaled(s.y, -1, t.origin)
	whole := 1
	for a, axis := range t.axes {
		u, last := vec.Dot(t.frame[a], s.y), len(axis.Nodes)-1
		b.firsts[a] = max(0, sort.SearchFloat64s(axis.Nodes, u-t.radius[a])-1)
		b.sizes[a] = min(last, sort.SearchFloat64s(axis.Nodes, u+t.radius[a])) + 1 - b.firsts[a]
		whole *= len(axis.Nodes)
	}
	for {
		if err := t.fill(&b, x); err != nil {
			return b, err
		}
		mass, widened := t.widen(&b)
		if widened {
			continue
		}
		if mass > 1-missedMass || len(b.values) == whole || whole > searchedInFull {
			return b, nil
		}
		for a, axis := range t.axes {
			b.firsts[a], b.sizes[a] = 0, len(axis.Nodes)
		}
	}
}

func (t *tabulator) fill(b *block, x []float64) error {
	t.values = t.values[:0]
	n := len(x)
	points := square.Diagonal(n, 0)
	var along func(a int, base []float64, weight float64) error
	along = func(a int, base []float64, weight float64) error {
		y, axis := points[a], t.axes[a]
		for j := b.firsts[a]; j < b.firsts[a]+b.sizes[a]; j++ {
			for i := range y {
				y[i] = base[i] + t.back[i][a]*axis.Nodes[j]
			}
			if a < n-1 {
				if err := along(a+1, y, weight*axis.Weights[j]); err != nil {
					return err
				}
				continue
			}
			p, err := t.chain.density(x, y)
			if err != nil {
				return err
			}
			t.values = append(t.values, p*weight*axis.Weights[j])
		}
		return nil
	}
	err := along(0, t.origin, t.jacobian)
	b.values = t.values
	return err
}

// widen moves out each face of the block on which the density is not negligible.
func (t *tabulator) widen(b *block) (mass float64, widened bool) {
	for _, v := range b.values {
		mass += v
	}
	stride := len(b.values)
	for a, size := range slices.Clone(b.sizes) {
		stride /= size
		var faces [2]float64
		for slab := range slices.Chunk(b.values, size*stride) {
			faces[0] = max(faces[0], slices.Max(slab[:stride]))
			faces[1] = max(faces[1], slices.Max(slab[(size-1)*stride:]))
		}
		first, end := b.firsts[a], b.firsts[a]+size
		if faces[0] > faceTolerance*mass {
			first = max(0, first-size/2-1)
		}
		if faces[1] > faceTolerance*mass {
			end = min(len(t.axes[a].Nodes), end+size/2+1)
		}
		b.firsts[a], b.sizes[a], widened = first, end-first, widened || end-first > size
	}
	return mass, widened
}
