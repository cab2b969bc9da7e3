package step

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

// A Slice is an interval of a shock on one side of zero, with its probability.
type Slice struct {
	Z, Probability interval

	halves []*Slice
}

func (s *Shock) slice(side float64, size interval) *Slice {
	above := func(z float64) interval { return s.survival(number(z)).value }
	p := above(size.Lo).Sub(above(size.Hi)).Clamp(0, 1)
	if size.Lo > 1 {
		p = p.Meet(interval{Hi: s.Norm.Times(s.moment(size.Lo, 0, 0)).Most()})
	}
	return &Slice{Z: size.Times(side), Probability: p}
}

// firstSlices covers the support. Each ends at twice its start or at the square of that, and the last where the table does, or never.
func (s *Shock) firstSlices() (all []*Slice) {
	for lo, hi := 0.0, 1.0; lo < s.Support().Hi; lo, hi = hi, min(max(2*hi, hi*hi), s.Last()) {
		if lo == s.Last() {
			hi = math.Inf(1)
		}
		if all = append(all, s.slice(1, interval{Lo: lo, Hi: hi})); s.family != oneSided {
			all = append(all, s.slice(-1, interval{Lo: lo, Hi: hi}))
		}
	}
	return all
}

func (s *Shock) halves(of *Slice) []*Slice {
	if of.halves == nil {
		size := of.Z.Abs()
		cut, side := size.Middle(), math.Copysign(1, of.Z.Lo+of.Z.Hi)
		if math.IsInf(size.Hi, 1) {
			cut = 2 * size.Lo
		} else if size.Lo >= 1 {
			cut = min(max(math.Sqrt(size.Lo*size.Hi), size.Lo), size.Hi)
		}
		of.halves = []*Slice{s.slice(side, interval{Lo: size.Lo, Hi: cut}), s.slice(side, interval{Lo: cut, Hi: size.Hi})}
	}
	return of.halves
}

// A sum is refined until it has mostTerms terms, or has kept the share stalled of its width for some rounds: more if it has no finite value yet. Policy.
const mostTerms, stalled, mostStalls, mostBlindRounds = 4000, 0.87, 2, 5

// Enough reports whether a sum needs no more rounds of halving, after so many.
type Enough func(sum interval, rounds int) bool

// Sum encloses a mean over the step from the states of a judge, given the part of it that each slice has. It halves the widest terms until the sum is good enough.
func (l Law) Sum(judge Judge, part func(*Component, *Slice) interval, enough Enough) (total interval) {
	type term struct {
		component int
		slice     *Slice
		value     interval
	}
	var terms []term
	weights := make([]interval, len(l))
	add := func(component int, slices []*Slice) {
		for _, slice := range slices {
			terms = append(terms, term{component, slice, part(&l[component], slice).Mul(weights[component])})
		}
	}
	for i, c := range l {
		weights[i] = judge(c.Weight)
		add(i, c.slices)
	}
	for last, stalls, blind, rounds := math.Inf(1), 0, 0, 0; ; rounds++ {
		total = enclose.Point(0)
		for _, t := range terms {
			total = total.Add(t.value)
		}
		width := total.Hi - total.Lo
		if stalls++; !(width <= math.MaxFloat64) {
			width, stalls, blind = math.MaxFloat64, 0, blind+1
		} else if width < stalled*last {
			stalls = 0
		}
		if enough(total, rounds) || len(terms) > mostTerms || stalls == mostStalls || blind > mostBlindRounds {
			return total
		}
		earlier := terms
		terms, last = make([]term, 0, 2*len(terms)), width
		for _, t := range earlier {
			if t.value.Hi-t.value.Lo <= width/float64(2*len(earlier)) {
				terms = append(terms, t)
			} else {
				add(t.component, l[t.component].halves(t.slice))
			}
		}
	}
}

// Slices covers the support with slices of at most some probability.
func (s *Shock) Slices(likeliest float64) (all []*Slice) {
	for left := append(all, s.slices...); len(left) > 0; left = left[1:] {
		if left[0].Probability.Lo > likeliest {
			left = append(left, s.halves(left[0])...)
		} else {
			all = append(all, left[0])
		}
	}
	return all
}
