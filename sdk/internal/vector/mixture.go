package vector

import (
	"math"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// maxAxes is the most coordinates that a host asks about.
const maxAxes = 3

// A term is one product law of a mixture, projected on the test functions.
type term struct {
	weight  float64
	factors [maxAxes]band
	outside [maxAxes][2]float64
	// ended is the probability of the node less its weight.
	ended float64
}

// A band holds the means of the functions from first on.
type band struct {
	first  int
	values []float64
}

// A mixer integrates over the shared shocks of a move, one within the other, by adaptive Gauss rules. Each node adds a term.
type mixer struct {
	*Chain
	*Move
	linearMap
	axes []*wire.TestAxis
	// runs numbers the panels of each axis, so that the test functions are smooth while the number stays the same.
	runs   [][]uint64
	panels int
	// The error of a row is judged by that of one number: the product over the axes of its factor's sum with these phases.
	phases [][2][]float64

	// terms are those of the move from x and its regime, with their L1 error.
	x          []float64
	from       int
	terms      []term
	termsError float64
	// recent holds the shocks at which the pattern changed on the last line. The edges of a region are often the same from every x.
	recent []float64
	// spans is what is left of the budget, and room holds the values of the bands.
	spans  int
	room   []float64
	shocks []dist.Law
	laws   []law.Law
	buffer []float64
	// dependence is the largest that [linearMap.apply] has found.
	dependence float64
	err        error
}

func newMixer(c *Chain, move *Move, m linearMap, axes []*wire.TestAxis) *mixer {
	q := &mixer{Chain: c, Move: move, linearMap: m, axes: axes, shocks: make([]dist.Law, c.Dimension), laws: make([]law.Law, c.Dimension)}
	for _, axis := range axes {
		runs, end := make([]uint64, len(axis.GetPanels())), 0
		for k, p := range axis.GetPanels() {
			if runs[k] = uint64(k); int(p.GetFirst()) < end {
				runs[k] = runs[k-1]
			}
			end = int(p.GetFirst()) + len(p.GetCoefficients())/order
		}
		var phases [2][]float64
		for j := range axis.GetSize() {
			// A chirp holds every frequency.
			sin, cos := math.Sincos(math.Phi * float64(j*j))
			phases = [2][]float64{append(phases[0], cos), append(phases[1], sin)}
		}
		q.runs, q.phases, q.panels = append(q.runs, runs), append(q.phases, phases), q.panels+len(runs)
	}
	return q
}

// All of these are fitted.
const (
	// A row gets so many spans for each shared shock, and one more for each panel, on up to maxNested levels. What they leave counts as error.
	spansPerShock, maxNested = 60, 2
	// The L1 error of a row is taken to be so many times that of its sum with the phases.
	phaseMargin = 5
	// A span may have this share of the tolerance.
	spanShare = 0.2
	// A change of pattern is looked for at so many points of each first span, and located to this share of the shock's spread.
	patternSamples, cutWidth = 6, 1e-12
	// At most so many are located on a line, since a law of counts has one for each atom.
	maxPatternCuts = 200
)

// firstTails are the tail probabilities at which a shock's line is cut at first. Fitted, for a normal density.
var firstTails = [...]float64{1e-4, 0.5}

// mix finds the terms from a state. Only a weight can make them differ between the regimes of one x.
func (q *mixer) mix(from int, x []float64, tolerance float64) error {
	if slices.Equal(x, q.x) && q.weight == nil {
		return nil
	}
	q.x, q.from, q.terms, q.room = x, from, q.terms[:0], q.room[:0]
	q.spans = int(math.Pow(float64((spansPerShock+q.panels)*order), float64(min(maxNested, len(q.Shared))))) / order
	_, err := q.over(append(make([]float64, 0, len(x)+len(q.Shared)), x...), 1, spanShare*tolerance/phaseMargin)
	q.termsError = phaseMargin * err
	return q.err
}

// innermost reports whether every shared shock has been drawn.
func (q *mixer) innermost(state []float64) bool { return len(state) == q.Dimension+len(q.Shared) }

// given sets the laws along the axes, unless their weight is 0. It returns that, and what it lacks of 1.
func (q *mixer) given(state []float64) (weight, lacking float64) {
	if weight = 1; q.err == nil {
		q.err = q.checked(q.Given, q.shocks, state)
	}
	if q.err == nil && q.weight != nil {
		var err error
		if weight, lacking, err = q.weight.weigh(q.from, state, q.shocks); err != nil {
			q.err = fault.AtState(state[:q.Dimension], err)
		}
	}
	if q.err != nil {
		return 0, 0
	} else if weight > 0 {
		q.dependence = max(q.dependence, q.apply(q.laws, q.shocks))
	}
	return weight, lacking
}

// over adds the terms for the shocks that follow a state, which has the given probability. It returns their sum with the phases, and its error.
func (q *mixer) over(state []float64, weight, tolerance float64) (sum complex128, err float64) {
	if q.innermost(state) {
		return q.addTerm(state, weight), 0
	}
	var l law.Law
	if q.err == nil {
		l, q.err = q.shock(q.Move, state)
	}
	for _, a := range l.Atoms() {
		if weight*a.Mass > negligible {
			s, e := q.over(append(state, a.At), weight*a.Mass, tolerance)
			sum, err = sum+s, err+e
		}
	}
	for i := range l.Parts() {
		line := shockLine{mixer: q, Part: &l.Parts()[i], Table: law.TableOf(l.Parts()[i].Shape), state: state, weight: weight, tolerance: tolerance}
		s, e := line.integrate()
		sum, err = sum+s, err+e
	}
	return sum, err
}

func (q *mixer) addTerm(state []float64, weight float64) complex128 {
	own, lacking := q.given(state)
	t, sum := term{weight: weight * own, ended: weight * lacking}, complex(weight*own, 0)
	for a := 0; a < len(q.axes) && own > 0; a++ {
		axis := q.axes[a]
		q.buffer = append(q.buffer[:0], make([]float64, axis.GetSize())...)
		t.outside[a] = projectLaw(q.buffer, q.laws[a], axis)
		b := trimmed(band{0, q.buffer})
		q.room = append(q.room, b.values...)
		t.factors[a] = band{b.first, q.room[len(q.room)-len(b.values):]}
		sum *= complex(vec.Dot(b.values, q.phases[a][0][b.first:])+t.outside[a][0], vec.Dot(b.values, q.phases[a][1][b.first:])+t.outside[a][1])
	}
	q.terms = append(q.terms, t)
	return sum
}

// goldenMultiplier is 2⁶⁴ over the golden ratio, for multiplicative hashing.
const goldenMultiplier = 0x9e3779b97f4a7c15

// pattern is a hash of where the atoms and the breaks of the laws lie among those of the test functions. While it stays the same, the term changes smoothly.
func (q *mixer) pattern(state []float64) (hash uint64) {
	if !q.innermost(state) {
		// A later shock that is random smooths most changes out.
		if l, _ := q.shock(q.Move, state); len(l.Atoms()) == 1 && len(l.Parts()) == 0 {
			return q.pattern(append(state, l.Atoms()[0].At))
		}
		return 0
	}
	if weight, _ := q.given(state); weight == 0 {
		return 0
	}
	for a, l := range q.laws {
		panels, points := q.axes[a].GetPanels(), l.AppendBreaks(q.buffer[:0])
		for _, atom := range l.Atoms() {
			points = append(points, atom.At)
		}
		hash, q.buffer = (hash+uint64(len(l.Parts()))+1)*goldenMultiplier, points
		for _, u := range points {
			k := sort.Search(len(panels), func(i int) bool { return panels[i].Upper > u })
			place := math.Float64bits(u)
			switch {
			case slices.Contains(q.axes[a].GetAtoms(), u):
			case k == len(panels) || u < panels[0].Lower:
				place = uint64(len(panels) + min(k, 1))
			default:
				place = q.runs[a][k]
			}
			hash = (hash ^ hash>>32 + place) * goldenMultiplier
		}
	}
	return hash
}

// addTerms appends the terms to the row, times a weight, with the functions of the first axis shifted by an offset. It returns how many it wrote.
// They are summed into a line for each function of one axis, if they differ on no more than two and that takes less room.
func (q *mixer) addTerms(r rows, weight float64, offset int) (count uint32) {
	terms := slices.DeleteFunc(slices.Clone(q.terms), func(t term) bool {
		return slices.ContainsFunc(t.factors[:q.Dimension], func(b band) bool { return len(b.values) == 0 })
	})
	write := func(factors [maxAxes]band) {
		for a, b := range factors[:q.Dimension] {
			if a == 0 {
				b.first += offset
			}
			r.Factors = append(r.Factors, r.factor(b.first, b.values))
		}
		count++
	}
	var varying []int
	for a := range q.Dimension {
		if slices.ContainsFunc(terms, func(t term) bool {
			return t.factors[a].first != terms[0].factors[a].first || !slices.Equal(t.factors[a].values, terms[0].factors[a].values)
		}) {
			varying = append(varying, a)
		}
	}
	if len(varying) == 0 || len(varying) > 2 || len(terms) < order {
		for _, t := range terms {
			q.buffer = append(q.buffer[:0], t.factors[0].values...)
			vec.Affine(q.buffer, q.buffer, 0, weight*t.weight)
			t.factors[0].values = q.buffer
			write(t.factors)
		}
		return count
	}
	across, along := varying[0], varying[len(varying)-1]
	lines, width := 1, int(q.axes[along].GetSize())
	if across != along {
		lines = int(q.axes[across].GetSize())
	}
	q.buffer = append(q.buffer[:0], make([]float64, lines*width)...)
	for _, t := range terms {
		shares, b := t.factors[across], t.factors[along]
		if across == along {
			shares = unit
		}
		for k, share := range shares.values {
			if share *= weight * t.weight; math.Abs(share) > negligible {
				vec.AddScaled(q.buffer[(shares.first+k)*width+b.first:][:len(b.values)], share, b.values)
			}
		}
	}
	for k := range lines {
		factors := terms[0].factors
		factors[across] = band{k, unit.values}
		if factors[along] = trimmed(band{0, q.buffer[k*width:][:width]}); len(factors[along].values) > 0 {
			write(factors)
		}
	}
	return count
}

var unit = band{0, []float64{1}}
