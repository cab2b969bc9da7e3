package scalar

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/heartbeat"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	// momentCount is that of the degrees from 0 to 4, as the protocol has it.
	momentCount = 5
	// A node with less than tableEnd of its part counts beyondTable times as an error, for what the table
	// leaves out. Both are fitted: that covers a power tail whose index is 0.2% above the degree.
	tableEnd, beyondTable = 1e-36, 30
	// leastNodeError is that of a rule whose table is exact. Measured.
	leastNodeError = 1e-13
)

// Moments returns those of the step from each x into each regime.
func (c *Chain) Moments(ctx context.Context, regime int, xs []float64) (*wire.MomentsReply, error) {
	steps := make([]*wire.StepMoments, len(xs)*c.regimeCount())
	return &wire.MomentsReply{Steps: steps}, parallel.For(ctx, len(xs), func(i int) error {
		heartbeat.Beat()
		own := steps[i*c.regimeCount():][:c.regimeCount()]
		branches, err := c.appendBranches(nil, regime, xs[i])
		for next := range own {
			if own[next] = (&wire.StepMoments{}); err == nil {
				own[next] = branch{}.moments()
			}
		}
		for _, b := range branches {
			own[b.regime] = b.moments()
		}
		return nil
	})
}

func (b branch) moments() *wire.StepMoments {
	m := &wire.StepMoments{Unit: fp.Tiny, Means: make([]float64, momentCount), Sizes: make([]float64, momentCount), Errors: make([]float64, momentCount)}
	pieces := b.law.AppendPieces(nil)
	for _, p := range pieces {
		m.Unit = max(m.GetUnit(), size(p))
	}
	for _, p := range pieces {
		var own powers
		if p.Part == nil {
			own.add(p.Shift/m.GetUnit(), p.Mass, momentCount*fp.Epsilon)
		} else {
			own = powersOf(p.Part, m.GetUnit())
		}
		vec.AddScaled(m.Means, b.probability, own.means[:])
		vec.AddScaled(m.Sizes, b.probability, own.sizes[:])
		vec.AddScaled(m.Errors, b.probability, own.errors[:])
	}
	// The probability is known exactly. What the nodes miss of it may lie anywhere among them.
	for k := 1; k < momentCount && b.probability > 0; k++ {
		m.Errors[k] += math.Abs(m.GetMeans()[0]/b.probability-1) * m.GetSizes()[k]
	}
	m.Means[0], m.Sizes[0], m.Errors[0] = b.probability, b.probability, fp.Epsilon*b.probability
	return m
}

// powers holds the integrals of y^k, bounds on those of |y|^k, and their errors.
type powers struct{ means, sizes, errors [momentCount]float64 }

func (m *powers) add(y, mass, relativeError float64) {
	for k, term := 0, mass; k < momentCount; k, term = k+1, term*y {
		m.means[k] += term
		m.sizes[k] += math.Abs(term)
		m.errors[k] += relativeError * math.Abs(term)
	}
}

// powersOf returns those of a part in a unit. A sum has them by the binomial theorem, which spares it a table.
func powersOf(p *law.Part, unit float64) (m powers) {
	if first, second, ok := p.Terms(); ok {
		a, b := powersOf(&first, unit), powersOf(&second, unit)
		for k := range momentCount {
			for j, ways := 0, 1.0; j <= k; j, ways = j+1, ways*float64(k-j)/float64(j+1) {
				m.means[k] += ways * a.means[j] * b.means[k-j]
				m.sizes[k] += ways * a.sizes[j] * b.sizes[k-j]
				m.errors[k] += ways * (a.errors[j]*b.sizes[k-j] + a.sizes[j]*b.errors[k-j])
			}
		}
		return m
	}
	if p.Shape == (law.Normal{}) && !p.Clipped() {
		return normalPowers(p.Shift/unit, math.Abs(p.Scale)/unit, p.Weight)
	}
	places, weights := p.Nodes(unit)
	t := law.TableOf(p.Shape)
	for n, y := range places {
		if share := weights[n] / p.Weight; share > tableEnd {
			m.add(y, weights[n], leastNodeError+t.Error+table.Accuracy(share)+t.Doubt((y*unit-p.Shift)/p.Scale))
		} else {
			m.add(y, weights[n], beyondTable)
		}
	}
	return m
}

// normalPowers follows E y^k = mean·E y^(k-1) + (k - 1)·sd²·E y^(k-2), which is Stein's identity. Its terms have one sign.
// An odd power of |y| is at most the geometric mean of its neighbours, by the Cauchy-Schwarz inequality.
func normalPowers(mean, sd, mass float64) (m powers) {
	m.means[0], m.means[1] = mass, mass*mean
	for k := 2; k < momentCount; k++ {
		m.means[k] = mean*m.means[k-1] + float64(k-1)*sd*sd*m.means[k-2]
	}
	for k, own := range m.means {
		if m.sizes[k] = own; k%2 == 1 {
			m.sizes[k] = math.Sqrt(m.means[k-1]) * math.Sqrt(m.means[k+1])
		}
		m.errors[k] = leastNodeError * m.sizes[k]
	}
	return m
}
