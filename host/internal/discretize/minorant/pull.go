package minorant

import (
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// dotInto adds to each row's entry of dst the product of its block with u.
func (s *stack) dotInto(dst []float64, u *vec.Block) {
	for n, row := range s.rows {
		dst[row] += vec.Dot(u[:], s.slabs[n/slabRows][n%slabRows][:])
	}
}

// pull returns the integral under each row of a function that is constant on the cells. It is push, transposed step by step.
func (o *operator) pull(u []float64) []float64 {
	const order = legendre.Order
	dst := make([]float64, o.cells())
	// integrals[i][k] is that of P_k·u over box i, and fields[i] the series in x that its rows get through couplings.
	integrals, fields := make([]vec.Block, len(o.boxes)), make([]vec.Block, len(o.boxes))
	for _, i := range o.leaves {
		b := &o.boxes[i]
		var values [2]vec.Block
		for cell := max(0, b.first-1); cell < b.end; cell++ {
			values[(cell+1-b.first)/order][(cell+1-b.first)%order] = u[cell]
		}
		for k := range order {
			var series, lower, upper vec.Block
			series[k] = 1
			addMasses(legendre.Panel{Lo: b.lo, Hi: b.hi, Series: &series}, [2]*vec.Block{&lower, &upper}, b.points)
			integrals[i][k] = vec.Dot(lower[:], values[0][:]) + vec.Dot(upper[:], values[1][:])
		}
		for side := range values {
			o.content[i].entries[side].dotInto(dst, &values[side])
		}
	}
	o.collect(integrals)
	for i := range o.content {
		o.content[i].smooth.dotInto(dst, &integrals[i])
		for _, link := range o.content[i].couplings {
			for k := range link.series {
				fields[link.source][k] += vec.Dot(link.series[k][:], integrals[i][:])
			}
		}
	}
	o.spread(fields)
	for _, i := range o.leaves {
		for b, row := &o.boxes[i], o.boxes[i].first; row < b.end; row++ {
			dst[row] += legendre.Panel{Lo: b.lo, Hi: b.hi, Series: &fields[i]}.Density(o.edges[row])
		}
	}
	for _, a := range o.atoms {
		dst[a.row] += a.mass * u[a.cell]
	}
	return dst
}
