package existence

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An edge is a move from one far state to another. The state 2·regime + side indexes [markov.Survey.FarFields].
type edge struct {
	*markov.Move
	from, to    int
	probability float64
	// logs holds ln|A| at the nodes of the move that lead to this side, and weights their weights.
	logs, weights []float64
	// largest is the most that ln|A| can be.
	largest float64
}

// multiplies reports whether the move's randomness grows as fast as the move.
func (e edge) multiplies() bool { return e.NoisePower == e.Power && !e.Rough }

// walks reports whether the move changes |x| by little.
func (e edge) walks() bool { return e.Power == 1 && len(e.logs) == 1 && e.logs[0] == 0 }

// A graph is the chain of far states.
type graph struct {
	survey *markov.Survey
	// open marks the states that the chain can be in, and leaves those from which it can get back, or out, in one step.
	open, leaves []bool
	edges        []edge
	// bursts are edges without a move, that take x to exp|x|.
	bursts []edge
	// initial holds the tails at time zero, or is nil for none.
	initial []bound
}

func newGraph(survey *markov.Survey, regimes []bool, sides [2]bool) *graph {
	n := len(survey.FarFields)
	g := &graph{survey: survey, open: make([]bool, n), leaves: make([]bool, n)}
	for i := range g.open {
		g.open[i] = regimes[i/2] && sides[i%2]
	}
	for i, f := range survey.FarFields {
		for m := 0; m < len(f.Moves) && g.open[i]; m++ {
			g.add(i, &f.Moves[m])
		}
	}
	return g
}

func (g *graph) add(from int, m *markov.Move) {
	logs, weights := make([]float64, 0, len(m.Factors)), make([]float64, 0, len(m.Factors))
	for side, sign := range [2]float64{-1, 1} {
		e := edge{Move: m, from: from, to: 2*m.Next + side}
		for j, factor := range m.Factors {
			if sign*factor > 0 {
				logs, weights, e.probability = append(logs, sign*factor), append(weights, m.Weights[j]), e.probability+m.Weights[j]
			}
		}
		e.logs, e.weights, logs, weights = logs, weights, logs[len(logs):], weights[len(weights):]
		if vec.Log(e.logs, e.logs); e.probability > 0 {
			e.largest = slices.Max(e.logs)
		}
		if m.Power == 0 || e.probability > 0 && !g.open[e.to] {
			g.leaves[from] = true
		} else if e.probability > 0 {
			g.edges = append(g.edges, e)
		}
	}
}

// unread reports whether the chain can be in a far state whose moves are not known.
func (g *graph) unread() bool {
	for i, f := range g.survey.FarFields {
		if g.open[i] && len(f.Moves) == 0 {
			return true
		}
	}
	return false
}

// A class is a set of states that all lead to each other, with the edges within it.
type class struct {
	states []int
	edges  []edge
	// closed is set if no step leads out of it.
	closed bool
}

// closure returns which of n points lead to which in one step or more, by Warshall's algorithm.
func closure(n int, links [][2]int) [][]bool {
	leads := make([][]bool, n)
	for i := range leads {
		leads[i] = make([]bool, n)
	}
	for _, l := range links {
		leads[l[0]][l[1]] = true
	}
	for k := range n {
		for i := range n {
			for j := 0; j < n && leads[i][k]; j++ {
				leads[i][j] = leads[i][j] || leads[k][j]
			}
		}
	}
	return leads
}

// classes returns those that the chosen edges form.
func (g *graph) classes(chosen func(edge) bool) (all []class) {
	var links [][2]int
	for _, e := range g.edges {
		if chosen(e) {
			links = append(links, [2]int{e.from, e.to})
		}
	}
	leads := closure(len(g.open), links)
	for i := range leads {
		c := class{closed: true}
		for j := range leads {
			if leads[i][j] && leads[j][i] {
				c.states, c.closed = append(c.states, j), c.closed && !g.leaves[j]
			}
		}
		if len(c.states) == 0 || c.states[0] != i {
			continue
		}
		for _, e := range g.edges {
			if !slices.Contains(c.states, e.from) {
				continue
			} else if chosen(e) && slices.Contains(c.states, e.to) {
				c.edges = append(c.edges, e)
			} else {
				c.closed = false
			}
		}
		all = append(all, c)
	}
	return all
}

func (c class) all(holds func(edge) bool) bool {
	return !slices.ContainsFunc(c.edges, func(e edge) bool { return !holds(e) })
}

// fill adds up a value of each edge, by the states that it joins.
func (c class) fill(m *mat.Dense, value func(edge) float64) {
	m.Zero()
	for _, e := range c.edges {
		i, j := slices.Index(c.states, e.from), slices.Index(c.states, e.to)
		m.Set(i, j, m.At(i, j)+value(e))
	}
}

// shares returns the long-run share of each state of a closed class, by state. The elimination of Grassmann,
// Taksar and Heyman (Operations Research 33, 1985) never subtracts, so a rare switch keeps its digits.
func (c class) shares() map[int]float64 {
	n := len(c.states)
	p := mat.NewDense(n, n, nil)
	c.fill(p, func(e edge) float64 { return e.probability })
	for k := n - 1; k > 0; k-- {
		out := floats.Sum(p.RawRowView(k)[:k])
		for i := range k {
			p.Set(i, k, p.At(i, k)/out)
			for j := range k {
				p.Set(i, j, p.At(i, j)+p.At(i, k)*p.At(k, j))
			}
		}
	}
	shares, total := map[int]float64{c.states[0]: 1}, 1.0
	for k := 1; k < n; k++ {
		for i := range k {
			shares[c.states[k]] += shares[c.states[i]] * p.At(i, k)
		}
		total += shares[c.states[k]]
	}
	for state := range shares {
		shares[state] /= total
	}
	return shares
}

// gauge returns, for each state, the most that ln ln|x| can gain on a path to it. There is
// none if it can gain on a cycle, which Bellman and Ford's rounds then show by not coming to rest.
func (c class) gauge() (gains map[int]float64, ok bool) {
	gains = map[int]float64{}
	for range len(c.states) + 1 {
		ok = true
		for _, e := range c.edges {
			if gain := gains[e.from] + math.Log(e.Power); gain > gains[e.to]+exactly {
				gains[e.to], ok = gain, false
			}
		}
	}
	return gains, ok
}
