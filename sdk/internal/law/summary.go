package law

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

// A Lump is one part or atom, reduced to its mass and location.
type Lump struct {
	Mass float64
	table.Summary
}

// AppendLumps appends a lump for each part and atom that has mass.
func (l Law) AppendLumps(dst []Lump) []Lump {
	for i := range l.parts {
		if lump := l.parts[i].lump(); lump.Mass > 0 {
			dst = append(dst, lump)
		}
	}
	for _, a := range l.atoms {
		dst = append(dst, Lump{a.Mass, table.Summary{Median: a.At, Mean: a.At}})
	}
	return dst
}

func (p *Part) lump() Lump {
	known := tabulate(p.Shape)
	t, s := known.table, known.summary()
	mass := t.Mass()
	if p.Clipped() {
		from, to := p.Standard(-infinity, infinity)
		if kept := t.Between(from, to); kept < mass*(1-1e-16) {
			s.Median = max(from, min(to, s.Median))
			first, second := t.Moments(from, to, s.Median)
			mass, s.Mean, s.Variance = kept, s.Median+first/kept, max(0, second/kept-first*first/(kept*kept))
			if finite(s.Variance) {
				s.Median, s.Spread = s.Mean, math.Sqrt(s.Variance)
			}
		}
	}
	return Lump{p.Weight * mass, table.Summary{
		Median: p.Shift + p.Scale*s.Median, Spread: math.Abs(p.Scale) * s.Spread,
		Mean: p.Shift + p.Scale*s.Mean, Variance: p.Scale * p.Scale * s.Variance,
	}}
}

// Summary locates the law. The mean and variance are exact; for a law of
// several parts the median and spread are only rough.
func (l Law) Summary() table.Summary {
	if len(l.parts) == 1 && len(l.atoms) == 0 {
		return l.parts[0].lump().Summary
	}
	var room [4]Lump
	return Summarize(l.AppendLumps(room[:0]))
}

// Summarize combines lumps, which it reorders.
func Summarize(lumps []Lump) table.Summary {
	if len(lumps) == 1 {
		return lumps[0].Summary
	}
	slices.SortFunc(lumps, func(a, b Lump) int { return cmp.Compare(a.Median, b.Median) })
	var s table.Summary
	var total, below float64
	for _, lump := range lumps {
		total += lump.Mass
	}
	for _, lump := range lumps {
		if below < total/2 {
			s.Median = lump.Median
		}
		below += lump.Mass
	}
	// Working from the median keeps the digits of a law that sits far from zero.
	offset := 0.0
	for _, lump := range lumps {
		offset += lump.Mass / total * (lump.Mean - s.Median)
		s.Spread += lump.Mass / total * (lump.Spread + math.Abs(lump.Median-s.Median))
	}
	s.Mean = s.Median + offset
	for _, lump := range lumps {
		gap := lump.Mean - s.Median - offset
		s.Variance += lump.Mass / total * (lump.Variance + gap*gap)
	}
	if math.IsNaN(s.Variance) {
		s.Variance = infinity
	}
	return s
}
