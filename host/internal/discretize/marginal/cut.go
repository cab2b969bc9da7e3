package marginal

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// cutShort returns what is missing of an integral over a tail that falls like a power and then stops, with no argument that it should, and the
// uncertainty of that. A plugin's law does so where floating point cannot follow a pole in a draw, as in (1 - U)^-0.4.
func (t *Tail) cutShort(terms Series) (missing, uncertainty float64) {
	// All are fitted. Rounding cuts a tail below the mass rare. The power is steady to within drift, and the last shell falls short of it by shortfall.
	const rare, drift, shortfall = 1e-9, 0.02, 0.01
	m, last := t.Masses, len(terms)-1
	if t.Light || math.IsInf(t.Known.Value, 1) {
		return 0, 0
	}
	for j := last; j >= 2 && !(m[j] >= rare); j-- {
		fall := m[j] / m[j-1]
		if !(fall < 1 && math.Abs(math.Log(m[j-1]/m[j-2])/math.Log(fall)-1) < drift && t.Resolved(j-1)) {
			continue
		}
		if j > last-2 || math.Abs(m[last]) > shortfall*m[j]*math.Pow(fall, float64(last-j)) || terms[j] == 0 {
			return 0, 0
		}
		ratio := math.Abs(terms[j] / terms[j-1])
		if !(ratio < 1) {
			return 0, math.Inf(1)
		}
		uncertainty = math.Abs(terms[j]) * ratio / (1 - ratio)
		// Only a power that is known to go on may be continued.
		if index := -math.Log(fall) / math.Log(t.Growth); math.Abs(t.Known.Value/index-1) < sameIndex {
			if whole, u := terms[:j+1].Extrapolated(); u < uncertainty {
				return whole - floats.Sum(terms), u
			}
		}
		return 0, uncertainty
	}
	return 0, 0
}
