package vector

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A tail is judged over stretches that start coreWidths from the centre, and each reach stretchGrowth times as far as the last.
const (
	coreWidths    = 4
	stretchGrowth = 2
)

// subject returns the law of one coordinate, with the gap to the witnesses' as its error.
func (s *solution) subject(i int) *describe.Subject {
	m := s.marginal(i)
	law := m.law(max(s.tolerance, s.estimate) / 300)
	heavy := slices.ContainsFunc(upTo(len(s.axes)), func(a int) bool { return s.back[i][a] != 0 && s.axes[a].stretch > 0 })
	milestones := milestonesOf(law)
	if heavy {
		edges := append(mapped(law.Panels, func(p piecewise.Panel) float64 { return p.Lo }), law.Panels[len(law.Panels)-1].Hi)
		law = m.on(emptyPanels(slices.Compact(sorted(slices.Concat(edges, milestones[0], milestones[1])))))
	}
	out := &describe.Subject{Law: law, Noise: s.noise, PanelErrors: make([]float64, len(law.Panels))}
	for _, w := range s.witnesses {
		out.Coarse = w.marginal(i).on(law.Panels)
		for k, p := range law.Panels {
			gap := vec.Block(plus(p.Moments[:], -1, out.Coarse.Panels[k].Moments[:]))
			out.PanelErrors[k] = max(out.PanelErrors[k], s.distrust*piecewise.Norm(&gap)+piecewise.Judge(&p.Moments).Error)
		}
	}
	out.Error = max(s.estimate, sum(out.PanelErrors))
	lo, hi := law.Window()
	for side, limit := range s.survey.coordinates[i].limits {
		out.Tails[side] = describe.Tail{Open: !finite(limit), Heavy: heavy, Growth: stretchGrowth, Escaped: math.Inf(1), Outer: [2]float64{lo, hi}[side]}
		if !heavy {
			out.Tails[side].Escaped = s.truncated
		}
	}
	out.SetTails(milestones)
	return out
}

// milestonesOf returns where the stretches of each tail start, from the core outward.
func milestonesOf(law *piecewise.Law) (milestones [2][]float64) {
	centre, scale := law.Scales()
	lo, hi := law.Window()
	for side, sign := range [2]float64{-1, 1} {
		for reach := sign * coreWidths * scale; lo < centre+reach && centre+reach < hi; reach *= stretchGrowth {
			milestones[side] = append(milestones[side], centre+reach)
		}
	}
	return milestones
}

// heaviest returns the smaller tail index with its uncertainty, or NaN if neither tail is a power.
func heaviest(subject *describe.Subject) (kappa, uncertainty float64) {
	kappa, uncertainty = subject.Tails[0].Index()
	if upper, u := subject.Tails[1].Index(); upper < kappa || math.IsNaN(kappa) {
		return upper, u
	}
	return kappa, uncertainty
}
