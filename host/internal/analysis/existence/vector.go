package existence

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A Vector is what is known of a chain with several coordinates.
type Vector struct {
	// Lines holds the survey of each coordinate that is a chain by itself, and nil for the others. It may be empty.
	Lines []*markov.Survey
	// Probes holds steps from states that the chain visits. The next state is Loadings·z, for their shocks z.
	Probes   []markov.VectorProbe
	Loadings small.Matrix
	// Slope is nil unless the chain is linear.
	Slope small.Matrix
	// Coupling may be nil.
	Coupling *Coupling
}

// Escapes says whether one coordinate by itself has no stationary law. Then the chain has none.
func Escapes(lines []*markov.Survey) Verdict {
	for i, line := range lines {
		if line == nil {
			continue
		}
		if v, _ := Stationary(line); v.Answer == Absent {
			return Verdict{Absent, fmt.Sprintf("x[%d] is a chain by itself, and %s", i, v.Reason)}
		}
	}
	return Verdict{}
}

// Stationary returns the tails of the stationary law.
func (v Vector) Stationary() *Tails {
	return v.tails(math.MaxInt, func(_ int, line *markov.Survey) *Tails {
		_, tails := Stationary(line)
		return tails
	})
}

// Forecast returns the tails of the law some steps after a start.
func (v Vector) Forecast(start markov.State, from *Tails, steps int) *Tails {
	if v.Slope == nil {
		v.Probes = nil // their states may not be visited so soon
	}
	return v.tails(steps, func(i int, line *markov.Survey) *Tails {
		own := markov.State{X: start.X[i:][:1]}
		if start.Law != nil {
			own.Law = &markov.Initial{Support: [2]float64{math.Inf(-1), math.Inf(1)}}
		}
		return Forecast(line, own, from.Coordinate(i), steps)
	})
}

// A response below this share of a shock's largest is the error of the measured slope. Fitted.
const noResponse = 1e-11

// tails takes those of each coordinate that is a chain by itself. Any other has at least the tails
// of the shocks that enter it: in the last step, or for a linear chain through the slope in an earlier one.
func (v Vector) tails(steps int, ofLine func(int, *markov.Survey) *Tails) *Tails {
	n := len(v.Loadings)
	bounds := boundedTails(2 * n)
	// By Cayley and Hamilton a shock reaches all that it ever will within n steps. Twice as many show most changes of sign.
	for lag, response := 0, v.Loadings; lag < min(steps, 2*n) && (lag == 0 || v.Slope != nil); lag++ {
		if lag > 0 {
			response = v.Slope.Times(response)
		}
		for j, column := range response.T() {
			for _, p := range v.Probes {
				if j < len(p.Shocks) {
					v.addShock(bounds, p.Shocks[j], j, column)
				}
			}
		}
	}
	joint := &Tails{rough: bounds[:2], fine: func() []bound { return bounds[:2] }, sampled: true}
	for i := range n {
		own := (&Tails{rough: bounds, fine: func() []bound { return bounds }, sampled: true}).Given(i)
		if i < len(v.Lines) && v.Lines[i] != nil {
			own = ofLine(i, v.Lines[i])
		}
		joint.coordinates = append(joint.coordinates, own)
	}
	if v.Coupling != nil && steps > 1 {
		v.Coupling.fear(joint.coordinates, func(i int) bool { return i < len(v.Lines) && v.Lines[i] != nil })
	}
	if first := joint.coordinates[0]; first != nil {
		joint.rough, joint.fine = first.rough, first.fine
	}
	return joint
}

func (v Vector) addShock(bounds []bound, z markov.Shock, j int, response []float64) {
	largest := 0.0
	for _, row := range v.Loadings {
		largest = max(largest, math.Abs(row[j]))
	}
	for i, r := range response {
		for side, c := range z.Tails {
			if r < 0 {
				side = 1 - side
			}
			if math.Abs(r) > noResponse*largest {
				bounds[2*i+side].raise(bound{Class: c.Affine(0, math.Abs(r))})
			}
		}
	}
}

// Coordinate returns the tails of one coordinate.
func (t *Tails) Coordinate(i int) *Tails {
	if t == nil || t.coordinates == nil {
		return t
	}
	return t.coordinates[i]
}
