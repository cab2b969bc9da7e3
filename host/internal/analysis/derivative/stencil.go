package derivative

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// A node is the figures at some distance from the point.
type node struct {
	offset  float64
	figures []markov.Figure
}

// A stencil is the polynomial through some nodes in Newton's form. The first node is the point itself.
type stencil struct {
	nodes []node
	// terms[j] holds the weights of the nodes in what the one with index j adds to the polynomial's slope at the point.
	terms [][]float64
}

func newStencil(nodes []node) stencil {
	s := stencil{nodes, make([][]float64, len(nodes))}
	for j, factor := 1, 1.0; j < len(nodes); j++ {
		for i, own := range nodes[:j+1] {
			weight := factor
			for l, other := range nodes[:j+1] {
				if l != i {
					weight /= own.offset - other.offset
				}
			}
			s.terms[j] = append(s.terms[j], weight)
		}
		factor *= -nodes[j].offset
	}
	return s
}

// An estimate is a slope, with the part of its error that the figures' own errors bound, and that from the terms which are left out.
type estimate struct {
	value, noise, truncation float64
	// cubic is the truncation with the fewest nodes, and converges is set if the last term is a digit below the one before.
	cubic     float64
	converges bool
	// credible is set if its terms fall, or are too small to matter. Otherwise the last says nothing of the rest.
	credible bool
}

func (e estimate) err() float64 { return e.noise + e.truncation }

const (
	// leastNodes, beside the point, give a first term that a smooth figure does not need.
	leastNodes = 3
	// termMargin times the last term bounds the rest. Derived: with the nodes in use, θ|θ| needs up to 2 at zero, and θ√|θ| up to 6.3.
	termMargin = 6.5
	// A figure is rounded by at least so many ulps, whatever error it states.
	figureUlps = 4
)

// slope returns the best estimate for one figure. Its error is infinite if a node lacks the figure.
func (s stencil) slope(figure int) estimate {
	at := s.nodes[0].figures[figure]
	var weights, terms, sums, noises [mostNodes + 1]float64
	last := len(s.nodes) - 1
	for j := 1; j <= last; j++ {
		for i, weight := range s.terms[j] {
			f := s.nodes[i].figures[figure]
			terms[j], weights[i] = terms[j]+weight*(f.Value-at.Value), weights[i]+weight
			// The errors can move the slope, and hide the term.
			noises[j] += (math.Abs(weights[i]) + math.Abs(weight)) * max(f.Error, at.Error, figureUlps*markov.Epsilon*math.Abs(f.Value))
		}
		sums[j], terms[j] = sums[j-1]+terms[j], math.Abs(terms[j])
	}
	best := estimate{truncation: math.Inf(1), cubic: math.Inf(1)}
	for j := leastNodes; j <= last; j++ {
		// A term may vanish by chance, so it counts for at least those after it, and what the two before it foretell.
		foretold := terms[j-1] * min(1, terms[j-1]/max(terms[j-2], math.SmallestNonzeroFloat64))
		truncation := termMargin * max(foretold, slices.Max(terms[j:]))
		if noises[j]+truncation < best.err() {
			best.value, best.noise, best.truncation = sums[j], noises[j], truncation
		}
		if j == leastNodes && !math.IsNaN(truncation) {
			best.cubic = termMargin * max(foretold, terms[j])
		}
	}
	best.converges = terms[last] < max(terms[last-1], terms[last-2]/markov.TwoDigits)/markov.Digit
	return best
}
