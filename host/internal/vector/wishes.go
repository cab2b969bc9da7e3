package vector

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A wish is a mean that the result will hold, with its integrand at each node.
type wish struct {
	describe.Integral
	values []float64
}

func (in *integrator) wishes() (wishes []wish) {
	for i, subject := range in.subjects {
		centre, scale := subject.Law.Scales()
		kappa, uncertainty := heaviest(subject)
		for k, power := range in.powers(i) {
			if !(kappa+uncertainty < float64(k+1)) {
				wishes = append(wishes, wish{power, mapped(in.coordinates[i], describe.PowerOf(k+1, centre, scale))})
			}
		}
	}
	for _, e := range in.job.Spec.Report.Expect {
		values, _ := in.atNodes(e.Func)
		wishes = append(wishes, wish{in.smooth(values, e.Func.At), values})
	}
	return filtered(wishes, func(w wish) bool { return !w.Diverges })
}

// shortfall is 0 if every wish is accurate enough to pass without a warning, and grows with the digits that they lack.
// With it comes the share of the lacking ones that each node holds.
func (in *integrator) shortfall() (digits float64, shares []float64) {
	shares = make([]float64, len(in.masses))
	for _, w := range in.wishes() {
		if lack := min(1, w.Error/w.Size) / in.enough(); lack > 1 {
			digits += math.Log10(lack)
			vec.AddScaled(shares, 1/w.Size, times(mapped(w.values, math.Abs), in.masses))
		}
	}
	return digits, shares
}

// enough is a relative error that draws no warning.
func (r *refiner) enough() float64 { return min(300*r.tolerance, max(3e-4, 30*r.tolerance)) }

// pursue widens the window while that is cheap and brings the moments and
// expectations more digits. They can depend on tails that the L1 error does not feel.
func (s *solution) pursue(ctx context.Context) (*integrator, error) {
	best, err := s.integrator(ctx)
	if err != nil {
		return nil, err
	}
	lack, shares := best.shortfall()
	for round, last := 0, s; round < 4 && lack > 0; round++ {
		p := last.plan.clone()
		for a, axis := range last.axes {
			margin := last.tensor(shares).margin(a)
			for side, end := range [2]segment{axis.segments[0], axis.segments[len(axis.segments)-1]} {
				if l := p.layouts[a]; l.window[side] == axis.window[side] && end.tails(margin)[side].beyond() > s.enough()/300 {
					l.widen(side, max(4, axis.size()/6))
				}
			}
		}
		if affordable := s.afford(last.level, p, cheap) == nil; !affordable || p.nodes() == last.plan.nodes() {
			break
		}
		// The solver's residual, too, counts for more in the tails.
		s.residualShare = 1e-6
		lv, err := s.solveOn(ctx, p, 0, last.level, s.tolerance*s.residualShare)
		if err != nil {
			return nil, err
		}
		if last, err = s.verify(ctx, lv, lv.indicators(s.amplification, s.slowestReturn), nil, max(s.tolerance, s.estimate)); err != nil {
			return nil, err
		}
		in, err := last.integrator(ctx)
		if err != nil {
			return nil, err
		}
		var left float64
		if left, shares = in.shortfall(); left > lack+0.5 || last.estimate > max(s.tolerance, s.estimate) {
			break
		}
		if left < lack {
			last.obstacle, best, lack = s.obstacle, in, left
		}
	}
	return best, nil
}
