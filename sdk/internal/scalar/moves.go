package scalar

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/heartbeat"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// farProbes are the magnitudes of x at which the far field is read: the first three at which the kernel is defined and settled.
// Derived: the square of the largest is finite, and the later ones leave room for a fifth and a twelfth power.
var farProbes = [...][3]float64{{1.3e110, 1.7e130, 1.1e150}, {1.3e40, 1.7e50, 1.1e60}, {1.3e17, 1.7e21, 1.1e25}}

// How the far probes are read. All are fitted: looser values take a slow change for a limit, and tighter ones leave more far fields unknown.
const (
	// A power of x is steady if it changes by less than this between the probes. A logarithmic factor changes it by 1e-4.
	steadyPower = 1e-10
	// A probability that falls at least like this power vanishes, however unsteadily. One over a logarithm falls more slowly.
	vanishingPower = -0.05
	// A step that is no clean power still shrinks or grows x for sure if it does so by this factor, at every probe.
	clearFactor = 30
	// A factor this close to 1 is 1, unless it lies to one side at every probe. It allows for exp(log(x)).
	unitFactor = 1e-12
	// The far tail of a factor may have this relative error, which is estimated from above.
	doubtfulFactor = 1e-6
)

// A farPiece is one piece of the step, seen from the three far probes.
type farPiece struct {
	regime int
	at     [3]law.Piece
}

// A farView is the step from three very large x.
type farView struct {
	x      [3]float64
	pieces []farPiece
}

// addMoves describes the step from a very large x as a few moves, each a power of |x| times a factor, plus noise.
// The pieces of the law keep their location, scale and shape apart, so a drift, a rare component or a cap shows at any distance.
func (s *survey) addMoves(f *wire.FarField, side float64) {
	probes := farProbes[:]
	if bound, last := s.end(side); fp.Finite(bound) {
		// A domain that ends because the steps overflow is no bound.
		if p, _ := s.sample(bound * (1 - sideStep)); side*last.x < 1 || math.Abs(p.Median) < fp.Huge {
			return
		}
		probes = [][3]float64{{side * bound * 0.7, side * bound * 0.8, side * bound * 0.9}}
	}
	for _, x := range probes {
		view, ok := s.viewFrom(side, x)
		if !ok {
			continue
		}
		moves, fall, ok := view.moves()
		if !ok {
			continue
		}
		if f.Moves = moves; !slices.ContainsFunc(moves, func(m *wire.FarMove) bool { return !walks(m) }) {
			f.Walk = s.walk(side, view, fall)
		}
		return
	}
}

// walks reports whether a move changes |x| by little.
func walks(m *wire.FarMove) bool {
	return m.GetPower() == 1 && len(m.GetFactors()) == 1 && math.Abs(m.GetFactors()[0]) == 1
}

// viewFrom matches the pieces of the three steps by their order, which follows the law's construction.
func (s *survey) viewFrom(side float64, x [3]float64) (view farView, ok bool) {
	heartbeat.Beat()
	var steps [3][]branch
	for k := range steps {
		var err error
		steps[k], err = s.chain.appendBranches(nil, s.regime, side*x[k])
		if err != nil || !slices.EqualFunc(steps[0], steps[k], func(a, b branch) bool { return a.regime == b.regime && a.law.Alike(b.law) }) {
			return view, false
		}
	}
	view.x = x
	for i, b := range steps[0] {
		var pieces [3][]law.Piece
		for k := range pieces {
			if pieces[k] = steps[k][i].pieces(nil); len(pieces[k]) != len(pieces[0]) {
				return view, false
			}
		}
		for j := range pieces[0] {
			view.pieces = append(view.pieces, farPiece{b.regime, [3]law.Piece{pieces[0][j], pieces[1][j], pieces[2][j]}})
		}
	}
	return view, true
}

// pieces appends those of the branch's law, with their probabilities in the whole step.
func (b branch) pieces(dst []law.Piece) []law.Piece {
	first := len(dst)
	dst = b.law.AppendPieces(dst)
	for i := first; i < len(dst); i++ {
		dst[i].Mass *= b.probability
	}
	return dst
}

// power returns the power of x at which a positive feature of the piece grows, and whether it is steady.
func (v farView) power(p farPiece, feature func(law.Piece) float64) (power float64, steady bool) {
	between := func(k int) float64 {
		if a, b := feature(p.at[k]), feature(p.at[k+1]); a != b {
			return math.Log(b/a) / math.Log(v.x[k+1]/v.x[k])
		}
		return 0
	}
	power = between(1)
	steady = math.Abs(power-between(0)) < steadyPower
	if whole := math.Round(power); math.Abs(power-whole) < steadyPower {
		power = whole
	}
	return power, steady
}

func centre(p law.Piece) float64 { return p.Shift + p.Offset }
func size(p law.Piece) float64   { return math.Abs(centre(p)) + p.Spread }

// moves returns those that keep their probability, and the likeliest of the vanishing ones that jump back, if there is one.
func (v farView) moves() (moves []*wire.FarMove, fall *wire.Trend, ok bool) {
	for _, p := range v.pieces {
		decay, steady := v.power(p, func(p law.Piece) float64 { return p.Mass })
		lasting := decay == 0 && steady
		if !lasting && !(decay < vanishingPower || decay < 0 && steady) {
			return nil, nil, false
		}
		m := v.move(p, lasting)
		switch {
		case m == nil:
			return nil, nil, false
		case lasting:
			moves = append(moves, m)
		case m.GetPower() < 1:
			trend := &wire.Trend{Coefficient: p.at[2].Mass / math.Pow(v.x[2], decay), Power: decay}
			if trend.Error = samePlace * trend.GetCoefficient(); !steady {
				trend.Error = trend.GetCoefficient() / 2
			}
			if fall == nil || decay > fall.GetPower()+steadyPower {
				fall = trend
			} else if decay > fall.GetPower()-steadyPower {
				fall.Coefficient, fall.Error = fall.GetCoefficient()+trend.GetCoefficient(), fall.GetError()+trend.GetError()
			}
		case !walks(m):
			return nil, nil, false
		}
	}
	return moves, fall, true
}

// move returns nil for a piece that has no simple form. Only a lasting move gets a rule for its factor.
func (v farView) move(p farPiece, lasting bool) *wire.FarMove {
	last, bounded := p.at[2], WireClass(tail.Bounded())
	power, steady := v.power(p, size)
	var ratios [3]float64
	for k, piece := range p.at {
		ratios[k] = size(piece) / v.x[k]
	}
	sameSide := centre(p.at[0])*centre(last) >= 0 && centre(p.at[1])*centre(last) >= 0
	m := &wire.FarMove{NextRegime: uint32(p.regime), Weights: []float64{last.Mass}, Below: bounded, Above: bounded}
	switch least, most := slices.Min(ratios[:]), slices.Max(ratios[:]); {
	case !fp.Finite(most):
		return nil
	case steady && (sameSide || power <= 0):
		m.Power = max(0, power)
	case most < 1.0/clearFactor && power < 1:
		m.Power, m.Rough = max(0, power), true
	case least > clearFactor && power > 1 && sameSide:
		m.Power, m.Rough = power, true
	default:
		return nil
	}
	unit := math.Pow(v.x[2], m.GetPower())
	factor := centre(last) / unit
	if m.GetRough() || m.GetPower() == 1 && math.Abs(math.Abs(factor)-1) < unitFactor && slices.Min(ratios[:]) <= 1 && slices.Max(ratios[:]) >= 1 {
		factor = math.Copysign(1, centre(last))
	}
	if m.Factors = []float64{factor}; last.Part == nil || p.at[0].Part == nil || p.at[1].Part == nil || !lasting {
		return m
	}
	noise, _ := v.power(p, law.Piece.Scale)
	part := *last.Part
	if m.NoisePower = max(0, min(noise, m.GetPower())); m.GetPower() > 0 && !m.GetRough() && noise > m.GetPower()-steadyPower {
		m.NoisePower = m.GetPower()
		m.Factors, m.Weights = part.Nodes(unit)
		total := 0.0
		for _, w := range m.GetWeights() {
			total += w
		}
		if !(total > 0) {
			return nil
		}
		for i := range m.GetWeights() {
			m.Weights[i] *= last.Mass / total
		}
	}
	part.Shift, part.Scale = 0, part.Scale/math.Pow(v.x[2], m.GetNoisePower())
	tails := part.Tails()
	for side, class := range tails {
		// A light tail that is this narrow belongs to a term that does not grow with x. As one of the factor it would make the chain's tails heavier.
		if class.Level == 0 && m.GetNoisePower() > 0 && math.Pow(class.Rate, -1/class.Power) < fp.Epsilon {
			tails[side] = tail.Bounded()
		}
	}
	// The host takes the nodes for as exact as a table's, unless it does not know the tails.
	if len(m.GetFactors()) > 1 && law.TableOf(part.Shape).TailDoubt() > doubtfulFactor {
		tails = [2]tail.Class{}
	}
	m.Below, m.Above = WireClass(tails[0]), WireClass(tails[1])
	return m
}
