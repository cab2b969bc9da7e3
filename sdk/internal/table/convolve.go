package table

import (
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// Fitted: a total mass this near 1 is off by rounding alone, and is set right. Larger would hide mass that a table has missed.
	massRounding = 1e-12
	// Derived: an overlap bounded by this share of the sum is within the sum's rounding.
	negligibleOverlap = 1e-16
)

// A Convolution is the density of a sum of two independent tables. It is not safe for concurrent use.
//
// At z it is the integral of f(s)·g(s - z), where g is the density of minus the second term.
// Between the edges of both tables that is a polynomial, so a Gauss rule is exact. Each
// edge is kept in both coordinates, so that a singular point of either keeps its digits.
type Convolution struct {
	operands [2]operand
	norm     float64
	overlaps []overlap
}

// An operand is one term's table, scaled.
type operand struct {
	edges []float64
	coefs []vec.Block
	peaks []float64 // bounds on the density of each piece
	// clusters[k][i] stands for the 2^k pieces from i·2^k on, so that the many
	// pieces around a singular point cost little inside one piece of the other operand.
	clusters [][]cluster
}

// A cluster is a quadrature rule for the mass of consecutive pieces, exact for polynomials of one piece's degree.
type cluster struct {
	mass float64
	rule vec.Block
}

// An overlap is a stretch on which both densities are polynomials, or one is and the other is a cluster.
type overlap struct {
	piece    [2]int
	from, to [2]float64
	cluster  *cluster
	outer    int // the operand that is not the cluster
	bound    float64
}

// Convolve returns the density of A + ratio·B, for independent A and B with the given tables.
func Convolve(a, b *Table, ratio float64) *Convolution {
	c := &Convolution{operands: [2]operand{newOperand(a, 1), newOperand(b, -ratio)}, norm: 1}
	// Rounding in the mass would double with each doubling of a sum.
	if mass := a.Mass() * b.Mass(); math.Abs(mass-1) < massRounding {
		c.norm = 1 / mass
	}
	return c
}

func newOperand(t *Table, scale float64) operand {
	n, edges := len(t.pieces), t.Edges()
	s := operand{edges: slices.Clone(edges), coefs: make([]vec.Block, n), peaks: make([]float64, n), clusters: make([][]cluster, bits.Len(uint(n)))}
	vec.Affine(s.edges, s.edges, 0, scale)
	if scale < 0 {
		slices.Reverse(s.edges)
		slices.Reverse(edges)
	}
	for i := range n {
		if s.coefs[i] = t.pieces[i].coef; scale < 0 {
			s.coefs[i] = t.pieces[n-1-i].coef
			legendre.Mirror(&s.coefs[i])
		}
		for _, c := range s.coefs[i] {
			s.peaks[i] += math.Abs(c)
		}
		s.peaks[i] *= 2 / (s.edges[i+1] - s.edges[i])
	}
	for k := range s.clusters {
		s.clusters[k] = make([]cluster, n>>k)
		for i := range s.clusters[k] {
			coef := s.coefs[i]
			if k > 0 {
				lo, hi := min(edges[i<<k], edges[(i+1)<<k]), max(edges[i<<k], edges[(i+1)<<k])
				coef = vec.Block{}
				t.Project(&coef, lo, hi, hi-lo, lo, hi, 1)
				if legendre.ToCoefficients(&coef); scale < 0 {
					legendre.Mirror(&coef)
				}
			}
			r := &s.clusters[k][i]
			r.mass = 2 * math.Abs(coef[0])
			legendre.Rule(&r.rule, &coef)
		}
	}
	return s
}

// Density returns the density of the sum at z.
func (c *Convolution) Density(z float64) float64 {
	c.findOverlaps(z)
	if len(c.overlaps) == 0 {
		return 0
	}
	// The largest goes first, so that most of the others can be seen not to matter.
	largest := &c.overlaps[0]
	for i := range c.overlaps {
		if c.overlaps[i].bound > largest.bound {
			largest = &c.overlaps[i]
		}
	}
	sum := c.integral(largest)
	for i := range c.overlaps {
		if o := &c.overlaps[i]; o != largest && o.bound > negligibleOverlap*sum {
			sum += c.integral(o)
		}
	}
	return max(0, sum*c.norm)
}

// notAfter reports whether an edge of one operand comes no later than an edge of the
// other, whose coordinate is less by offset. It rounds at the size of the smaller.
func notAfter(edge, other, offset float64) bool {
	if math.Abs(edge) < math.Abs(other) {
		return edge <= other+offset
	}
	return edge-offset <= other
}

func (c *Convolution) findOverlaps(z float64) {
	c.overlaps = c.overlaps[:0]
	offsets := [2]float64{z, -z}
	// The operand that starts later leads: each stretch begins on an edge of the leading one.
	lead := 0
	if notAfter(c.operands[0].edges[0], c.operands[1].edges[0], z) {
		lead = 1
	}
	var piece [2]int
	var from [2]float64
	start, others := c.operands[lead].edges[0], c.operands[1-lead].edges
	from[lead], from[1-lead] = start, start-offsets[lead]
	piece[1-lead] = sort.Search(len(others)-1, func(j int) bool { return !notAfter(others[j+1], start, -offsets[lead]) })
	for piece[0] < len(c.operands[0].coefs) && piece[1] < len(c.operands[1].coefs) {
		outer := (1 - lead) & 1
		inner, i, end := &c.operands[1-outer], piece[1-outer], c.operands[outer].edges[piece[outer]+1]
		c.overlaps = append(c.overlaps, overlap{})
		o, peak, offset := &c.overlaps[len(c.overlaps)-1], c.operands[outer].peaks[piece[outer]], offsets[1-outer]
		o.piece, o.from, o.outer = piece, from, outer
		if notAfter(inner.edges[i+1], end, offset) {
			k := 0
			for i&(1<<k) == 0 && i+2<<k < len(inner.edges) && notAfter(inner.edges[i+2<<k], end, offset) {
				k++
			}
			piece[1-outer] += 1 << k
			from[1-outer] = inner.edges[i+1<<k]
			from[outer] = from[1-outer] - offset
			o.to, o.cluster = from, &inner.clusters[k][i>>k]
			o.bound = peak * o.cluster.mass
			continue
		}
		piece[outer]++
		from[outer], from[1-outer], lead = end, end+offset, outer
		o.to = from
		o.bound = o.width() * peak * inner.peaks[i]
	}
}

// width is measured in the coordinate that has more digits here.
func (o *overlap) width() float64 {
	if math.Abs(o.from[0])+math.Abs(o.to[0]) < math.Abs(o.from[1])+math.Abs(o.to[1]) {
		return o.to[0] - o.from[0]
	}
	return o.to[1] - o.from[1]
}

func (c *Convolution) integral(o *overlap) float64 {
	var f, g vec.Block
	if o.cluster != nil {
		scale := c.sample(&f, o, o.outer)
		return scale * vec.Dot(f[:], o.cluster.rule[:])
	}
	scale := o.width() / 2 * c.sample(&f, o, 0) * c.sample(&g, o, 1)
	vec.Multiply(f[:], f[:], legendre.Weights[:])
	return scale * vec.Dot(f[:], g[:])
}

// sample evaluates one operand at the overlap's nodes, and returns the factor that makes the values densities.
func (c *Convolution) sample(dst *vec.Block, o *overlap, which int) float64 {
	s, i := &c.operands[which], o.piece[which]
	lo, hi := s.edges[i], s.edges[i+1]
	if lo == hi {
		return 0
	}
	from, to, inverse := max(lo, o.from[which]), min(hi, o.to[which]), 1/(hi-lo)
	vec.Affine(dst[:], legendre.Nodes[:], ((from-lo)-(hi-to))*inverse, (to-from)*inverse)
	vec.LegendreSeries(dst, dst, &s.coefs[i])
	return 2 * inverse
}
