package vector

import (
	"context"
	"errors"
	"math"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// nodesPerSide is the size of the Gauss rule on each side of a box. Derived: an infimum
// has kinks, so a larger rule would not raise the order.
const nodesPerSide = 2

// boxes holds the quadrature nodes of every box of a grid in the plane.
type boxes struct {
	chain          *Chain
	edges          [2][]float64
	nodes, weights [2][]float64
	// shocks holds each node in the coordinates of the shocks, if the kernel has loadings.
	shocks [2][]float64
	parts  int
}

// Minorize sends a message for each strip of boxes. The entry from box A to box B is
// ∫_B min p(x, y) dy, with the minimum over x on a lattice in A.
func (c *Chain) Minorize(ctx context.Context, request *wire.BoxRequest, send func(*wire.VectorRows) error) error {
	edges := request.GetEdges()
	if c.Dimension != 2 || len(edges) != 2 || len(edges[0].GetAt()) < 2 || len(edges[1].GetAt()) < 2 || request.GetParts() == 0 {
		return errors.New("boxes need a state with two coordinates, and at least one cell along each")
	}
	b := &boxes{chain: c, parts: int(request.GetParts())}
	nodes, weights := quad.Gauss(nodesPerSide)
	for a := range b.edges {
		b.edges[a] = edges[a].GetAt()
		for i, lo := range b.edges[a][:len(b.edges[a])-1] {
			half := (b.edges[a][i+1] - lo) / 2
			for k, t := range nodes {
				b.nodes[a], b.weights[a] = append(b.nodes[a], lo+half*(1+t)), append(b.weights[a], half*weights[k])
			}
		}
	}
	for i, row := range c.inverseLoadings {
		for _, y0 := range b.nodes[0] {
			for _, y1 := range b.nodes[1] {
				b.shocks[i] = append(b.shocks[i], row[0]*y0+row[1]*y1)
			}
		}
	}
	return stream(ctx, len(b.edges[0])-1, b.strip, send)
}

// lattice returns point k of the lattice on cell i. Cells are open on the right, which matters at a jump.
func (b *boxes) lattice(axis, i, k int) float64 {
	lo, hi := b.edges[axis][i], b.edges[axis][i+1]
	if k == b.parts {
		return math.Nextafter(hi, lo)
	}
	return lo + (hi-lo)*float64(k)/float64(b.parts)
}

func (b *boxes) strip(i int, r rows) error {
	size := len(b.nodes[0]) * len(b.nodes[1])
	least, densities, scratch := make([]float64, size), make([]float64, size), make([]float64, size)
	line := make([]float64, len(b.edges[1])-1)
	units := make([]uint32, len(b.edges[0])-1)
	for k := range units {
		units[k] = r.factor(k, []float64{1})
	}
	for j := range line {
		for k := range (b.parts + 1) * (b.parts + 1) {
			x := []float64{b.lattice(0, i, k/(b.parts+1)), b.lattice(1, j, k%(b.parts+1))}
			if err := b.tabulate(densities, scratch, x); err != nil {
				return err
			}
			if k == 0 {
				copy(least, densities)
				continue
			}
			for n, p := range densities {
				least[n] = min(least[n], p)
			}
		}
		terms := uint32(0)
		for k, unit := range units {
			if b.integrate(line, least, k) > negligible {
				r.Factors, terms = append(r.Factors, unit, r.factor(0, line)), terms+1
			}
		}
		r.Terms = append(r.Terms, terms)
	}
	return nil
}

// integrate sets line to the integrals over the boxes of strip k, and returns their sum.
func (b *boxes) integrate(line, densities []float64, k int) (sum float64) {
	clear(line)
	for m := k * nodesPerSide; m < (k+1)*nodesPerSide; m++ {
		for n, p := range densities[m*len(b.nodes[1]):][:len(b.nodes[1])] {
			mass := p * b.weights[0][m] * b.weights[1][n]
			line[n/nodesPerSide] += mass
			sum += mass
		}
	}
	return sum
}

// tabulate sets dst to the density of moving from x to each node.
func (b *boxes) tabulate(dst, scratch, x []float64) (err error) {
	c, width := b.chain, len(b.nodes[1])
	if c.Moves == nil {
		y := make([]float64, 2)
		for n := 0; n < len(dst) && err == nil; n++ {
			y[0], y[1] = b.nodes[0][n/width], b.nodes[1][n%width]
			dst[n], err = c.density(x, y)
		}
		return err
	}
	if c.dependent() {
		return errors.New(`the minorant method takes no regimes and no shared shocks in the plane: use method "adaptive"`)
	}
	laws := make([]dist.Law, 2)
	if err := c.Shocks(laws, x); err != nil {
		return err
	}
	if len(laws[0].Atoms())+len(laws[1].Atoms()) > 0 {
		return fault.AtState(x, errors.New(`the next state has no joint density, which the minorant method needs: use method "adaptive"`))
	}
	if c.Loadings != nil {
		laws[0].Densities(dst, b.shocks[0])
		laws[1].Densities(scratch, b.shocks[1])
		vec.Multiply(dst, dst, scratch)
		vec.Affine(dst, dst, 0, c.jacobian)
		return nil
	}
	first, second := scratch[:len(b.nodes[0])], scratch[len(b.nodes[0]):][:width]
	laws[0].Densities(first, b.nodes[0])
	laws[1].Densities(second, b.nodes[1])
	clear(dst)
	for m, p := range first {
		vec.AddScaled(dst[m*width:][:width], p, second)
	}
	return nil
}
