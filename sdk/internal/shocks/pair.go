package shocks

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// A pair is two shocks that the function reads only as z[i] + ratio·z[j], as a queue reads service and arrival. They are then one shock.
type pair struct {
	i, j  int
	ratio float64
	// slope is that of the function in the sum, somewhere.
	slope float64
	// merged has the sum in place of shock i, and does not read shock j.
	merged *Function
	*cloud
}

// How the ratio of a pair is read. Both are fitted.
const (
	slopeStep  = 1e-5 // of the way from a point of the cloud to the middle
	ratioScale = 1e4  // a ratio is recognised if it has four decimals
)

// findPair returns nil if the step has none.
func (s *step) findPair() *pair {
	slope := func(z []float64, i int) float64 {
		f, h := s.along(z, i), slopeStep*(s.middle[i]-z[i])
		return (f(z[i]+2*h) - f(z[i])) / (2 * h)
	}
	for i := range s.laws {
		for j := range i {
			k := slices.IndexFunc(s.points, func(z []float64) bool { return math.Abs(slope(z, i)*slope(z, j)) > 0 })
			if k < 0 || len(s.laws[i].Atoms())+len(s.laws[j].Atoms()) > 0 {
				continue
			}
			p := &pair{i: i, j: j, slope: slope(s.points[k], i), cloud: s.cloud}
			if p.ratio = math.Round(slope(s.points[k], j)/p.slope*ratioScale) / ratioScale; p.ratio == 0 || !p.fits(s) {
				continue
			}
			laws := slices.Clone(s.laws)
			laws[i], laws[j] = law.Sum(laws[i], laws[j].Affine(0, p.ratio)), law.Point(s.middle[j])
			p.merged = &Function{
				Laws:      func([]float64) []law.Law { return laws },
				At:        func(x, z []float64) float64 { return s.At(x, p.split(z, z[i])) },
				Reference: s.x,
			}
			return p
		}
	}
	return nil
}

// split returns the shocks with the pair set to values that it can take, and that have the given sum.
func (p *pair) split(z []float64, sum float64) []float64 {
	lo, hi := p.laws[p.i].Support()
	z = with(z, p.i, max(lo, min(hi, sum)))
	z[p.j] = (sum - z[p.i]) / p.ratio
	if lo, hi := p.laws[p.j].Support(); z[p.j] < lo || z[p.j] > hi {
		z[p.j] = max(lo, min(hi, z[p.j]))
		z[p.i] = sum - p.ratio*z[p.j]
	}
	return z
}

// fits reports whether only the sum matters in the step.
func (p *pair) fits(s *step) bool {
	return !slices.ContainsFunc(p.points, func(z []float64) bool {
		a, b := z[p.i], p.ratio*z[p.j]
		return !agree(s.at(z), s.At(s.x, p.split(z, a+b)), math.Abs(p.slope)*(math.Abs(a)+math.Abs(b)+math.Abs(p.middle[p.i])))
	})
}

// law is [Function.Law] for a state at which the pair fits.
func (p *pair) law(x []float64) (law.Law, []int) {
	l, active := p.merged.Law(x)
	if slices.Contains(active, p.i) {
		active = append(slices.Clone(active), p.j)
	}
	return l, active
}
