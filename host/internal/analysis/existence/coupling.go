package existence

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// A Coupling says how the step of each coordinate depends on a state that is far out.
type Coupling struct {
	// degrees[i][j] is the power of x[j] with which the step of coordinate i grows.
	degrees small.Matrix
	// wild marks the coordinates whose noise grows with the state, or whose centre outgrows it. Such steps compound to tails that no shock has.
	wild []bool
}

// All of these are fitted.
const (
	// The steps are compared from so many deviations out, and a digit further.
	farDeviations = 30
	// A degree counts from leastDegree on, and as above 1 from that much more. One above mostDegree is no power.
	leastDegree, mostDegree = 0.2, 8
)

// Couple reads the coupling off steps along the axes and the diagonals through a centre. The next state is loadings·z.
func Couple(ctx context.Context, kernel markov.Vector, centre, deviations []float64, loadings small.Matrix) (*Coupling, error) {
	n := len(centre)
	directions := lists.Product(lists.Map(centre, func(float64) []float64 { return []float64{0, -1, 1} }))[1:]
	states := [][]float64{centre}
	for _, d := range directions {
		for _, distance := range [2]float64{farDeviations, markov.Digit * farDeviations} {
			states = append(states, lists.Plus(centre, distance, lists.Times(d, deviations)))
		}
	}
	probes, err := kernel.ProbeStates(ctx, states)
	if err != nil || len(probes[0].Shocks) != n {
		return nil, err
	}
	// step returns how far coordinate i lands from where it does from the centre, and its spread.
	step := func(p markov.VectorProbe, i int) (shift, spread float64) {
		for j, z := range p.Shocks {
			shift, spread = shift+loadings[i][j]*(z.Centre-probes[0].Shocks[j].Centre), math.Hypot(spread, loadings[i][j]*z.Spread)
		}
		return math.Abs(shift), spread
	}
	c := &Coupling{small.Zero(n, n), make([]bool, n)}
	for k, d := range directions {
		near, far := probes[1+2*k], probes[2+2*k]
		for i := 0; i < n && len(near.Shocks) == n && len(far.Shocks) == n; i++ {
			nearShift, nearSpread := step(near, i)
			farShift, farSpread := step(far, i)
			rounding := markov.TwoDigits * markov.Epsilon * (deviations[i] + math.Abs(centre[i]))
			shifts, spreads := math.Log10((farShift+rounding)/(nearShift+rounding)), math.Log10((farSpread+rounding)/(nearSpread+rounding))
			// A step that sets in between the two, as beyond a floor, grows from nothing.
			if nearShift <= rounding || nearSpread == 0 {
				shifts = min(1, shifts)
			}
			c.wild[i] = c.wild[i] || !(shifts < 1+leastDegree && (spreads < leastDegree || nearSpread == 0))
			if axes := lists.Filter(lists.Range(n), func(j int) bool { return d[j] != 0 }); len(axes) == 1 {
				c.degrees[i][axes[0]] = max(c.degrees[i][axes[0]], shifts, spreads)
			}
		}
	}
	return c, nil
}

// fear gives each coordinate that is no chain by itself the tails that it may have: those of the others that it grows with, and a power if it is wild.
func (c *Coupling) fear(coordinates []*Tails, own func(i int) bool) {
	feared := lists.Map(coordinates, func(t *Tails) bound {
		b := bound{Class: tail.Bounded()}
		for side := 0; side < 2 && t != nil; side++ {
			b.raise(heaviest(t.fine(), side))
		}
		return b
	})
	for range coordinates {
		for i, degrees := range c.degrees {
			for j, degree := range degrees {
				if class := feared[j].Class; !own(i) && i != j && degree > leastDegree && class.Level > 0 {
					if markov.Finite(class.Index()) && degree < mostDegree {
						class.Rate /= math.Round(2*degree+leastDegree) / 2
					}
					feared[i].raise(bound{Class: class})
				}
			}
			if c.wild[i] && !own(i) {
				feared[i].raise(bound{Class: powerClass(mostIndex)})
			}
		}
	}
	for i, t := range coordinates {
		if !own(i) && feared[i].Level > 0 {
			t.feared = []bound{feared[i], feared[i]}
		}
	}
}

// jointMean judges a function of a vector by its growth along each axis. Only that of a single coordinate is shown to have no mean, since terms may cancel.
func (t *Tails) jointMean(f markov.Growing, power float64) Verdict {
	v, read := sampled, lists.Filter(lists.Range(len(t.coordinates)), f.Reads)
	for _, i := range read {
		var growth [2]tail.Growth
		growth[0], growth[1] = f.Growth(i)
		for side := range growth {
			growth[side].Critical.Rate *= power
		}
		if own := t.coordinates[i].mean(growth); len(read) == 1 {
			return own
		} else if own.Withholds() {
			v = Verdict{Borderline, own.Reason}
		}
	}
	return v
}

// Of returns the tails that may be feared for a function of a vector: the power that denies it the first moment which may not exist.
func (t *Tails) Of(f markov.Func) *Tails {
	growing, ok := f.(markov.Growing)
	if t == nil || !ok {
		return nil
	}
	none := boundedTails(2)
	of := &Tails{rough: none, fine: func() []bound { return none }, sampled: true}
	for _, power := range []float64{1, 2, 3, 4, mostIndex} {
		if t.jointMean(growing, power).Withholds() {
			of.feared = []bound{{Class: powerClass(power)}, {Class: powerClass(power)}}
			break
		}
	}
	return of
}
