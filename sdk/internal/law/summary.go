package law

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

// A Component is one part or atom, reduced to its mass and location.
type Component struct {
	Mass float64
	table.Summary
}

// AppendComponents appends a component for each part and atom that has mass.
func (l Law) AppendComponents(dst []Component) []Component {
	return l.appendComponents(dst, (*Part).component)
}

// AppendLocations is like [Law.AppendComponents], but integrates nothing. Only the medians and spreads count, and they are rough.
func (l Law) AppendLocations(dst []Component) []Component {
	return l.appendComponents(dst, func(p *Part) Component {
		if !p.Integrated() {
			return p.component()
		}
		centre, spread := locate(p.Shape)
		median := max(p.Lo, min(p.Hi, p.Shift+p.Scale*centre))
		return Component{p.Weight, table.Summary{Median: median, Mean: median, Spread: min(p.Hi-p.Lo, math.Abs(p.Scale)*spread)}}
	})
}

// PowerTail reports whether the shape of a part has a tail that falls like a power.
func (l Law) PowerTail() bool {
	return slices.ContainsFunc(l.parts, func(p Part) bool { return summaryOf(p.Shape).PowerTail })
}

func (l Law) appendComponents(dst []Component, of func(*Part) Component) []Component {
	for i := range l.parts {
		if component := of(&l.parts[i]); component.Mass > 0 {
			dst = append(dst, component)
		}
	}
	for _, a := range l.atoms {
		dst = append(dst, Component{a.Mass, table.Summary{Median: a.At, Mean: a.At}})
	}
	return dst
}

func (p *Part) component() Component {
	c := p.standardComponent()
	return Component{p.Weight * c.Mass, table.Summary{
		Median: p.Shift + p.Scale*c.Median, Spread: math.Abs(p.Scale) * c.Spread,
		Mean: p.Shift + p.Scale*c.Mean, Variance: p.Scale * p.Scale * c.Variance,
	}}
}

// standardComponent is in the shape's coordinate, and without the weight.
func (p *Part) standardComponent() Component {
	if s, integrated := p.Shape.(*integral); integrated && p.Clipped() {
		return s.component(p.Standard(-infinity, infinity))
	} else if integrated {
		return Component{1, s.whole().Summary}
	}
	cached := tabulate(p.Shape)
	t, s := cached.table, cached.summary()
	mass := t.Mass()
	if p.Clipped() {
		from, to := p.Standard(-infinity, infinity)
		if kept := t.Between(from, to); kept < mass*(1-fp.Epsilon/2) {
			s.Median = max(from, min(to, s.Median))
			first, second := t.Moments(from, to, s.Median)
			mass, s.Mean, s.Variance = kept, s.Median+first/kept, max(0, second/kept-first*first/(kept*kept))
			if fp.Finite(s.Variance) {
				s.Median, s.Spread = s.Mean, math.Sqrt(s.Variance)
			}
		}
	}
	return Component{mass, s}
}

// Summary locates the law. The mean and variance are exact; for a law of
// several parts the median and spread are only rough.
func (l Law) Summary() table.Summary {
	if len(l.parts) == 1 && len(l.atoms) == 0 {
		return l.parts[0].component().Summary
	}
	var room [8]Component
	return mixtureSummary(l.AppendComponents(room[:0]))
}

// mixtureSummary combines components, which it reorders, by the law of total variance.
func mixtureSummary(components []Component) table.Summary {
	if len(components) == 1 {
		return components[0].Summary
	}
	slices.SortFunc(components, func(a, b Component) int { return cmp.Compare(a.Median, b.Median) })
	var s table.Summary
	var total, below float64
	for _, component := range components {
		total += component.Mass
	}
	for _, component := range components {
		if below < total/2 {
			s.Median = component.Median
		}
		below += component.Mass
	}
	// Working from the median keeps the digits of a law that sits far from zero.
	offset := 0.0
	for _, component := range components {
		offset += component.Mass / total * (component.Mean - s.Median)
		s.Spread += component.Mass / total * (component.Spread + math.Abs(component.Median-s.Median))
	}
	s.Mean = s.Median + offset
	for _, component := range components {
		gap := component.Mean - s.Median - offset
		s.Variance += component.Mass / total * (component.Variance + gap*gap)
	}
	if math.IsNaN(s.Variance) {
		s.Variance = infinity
	}
	return s
}
