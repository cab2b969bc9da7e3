package tensor

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A plan describes a grid before it is built.
type plan struct {
	layouts []*layout
	// Nodes are left out beyond the ellipsoid that touches the window, times slack.
	slack float64
}

// clone keeps the sharing of layouts between lags.
func (p plan) clone() plan {
	copies := map[*layout]*layout{}
	for _, l := range p.layouts {
		copies[l] = new(*l)
	}
	return plan{lists.Map(p.layouts, func(l *layout) *layout { return copies[l] }), p.slack}
}

// distinct lists the first axis of each layout.
func (p plan) distinct() []int {
	return lists.Filter(lists.Range(len(p.layouts)), func(j int) bool { return slices.Index(p.layouts, p.layouts[j]) == j })
}

func (p plan) sizes() []float64 { return lists.Map(p.layouts, (*layout).size) }

func (p plan) nodes() float64 { return floats.Prod(p.sizes()) }

// String gives the number of nodes along each axis.
func (p plan) String() string {
	return strings.Join(lists.Map(p.sizes(), func(n float64) string { return fmt.Sprintf("%.0f", n) }), " × ")
}

// grid shifts the nodes of each layout by its own multiple of a phase, so that they move against a diagonal jump too.
func (p plan) grid(f *pilot.Frame, phase float64) *grid {
	const second, third = 0.74, 1.19 // any that have no simple ratio would do
	return &grid{f, lists.Map(p.layouts, func(l *layout) *axis {
		return newAxis(*l, phase*[markov.MaxDimension]float64{1, second, third}[slices.Index(p.layouts, l)])
	})}
}

// finer returns the plan with every spacing divided by a factor.
func (p plan) finer(factor float64) plan {
	p = p.clone()
	for _, j := range p.distinct() {
		p.layouts[j].refine([spacings]float64{factor, factor, factor})
	}
	return p
}

// deeper returns a plan that is a little finer and wider.
func (p plan) deeper() plan {
	const factor = 1.13 // a quarter more digits for a normal law. Fitted.
	p = p.clone()
	for _, j := range p.distinct() {
		l := p.layouts[j]
		nodes := l.size() * (factor - 1) / 2
		l.widen(0, nodes)
		l.widen(1, nodes)
	}
	return p.finer(factor)
}
