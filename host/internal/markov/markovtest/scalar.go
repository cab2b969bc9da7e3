package markovtest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Scalar is the chain x' = max(Floor, a normal draw), whose regime moves independently of x.
type Scalar struct {
	// Step is smooth in x.
	Step  func(x float64, regime int) Normal
	Floor float64
	// Switches is the transition matrix of the regimes. It has one state for a kernel without them.
	Switches [][]float64
	// Linear and Well are passed on in the traits and the survey.
	Linear *markov.Linear
	Well   markov.Well
}

func newScalar(centre, width float64, step func(x float64, regime int) Normal) *Scalar {
	well := markov.Well{Centre: centre, Width: width, Step: step(centre, 0).SD, Attracting: true}
	return &Scalar{Step: step, Floor: math.Inf(-1), Switches: [][]float64{{1}}, Well: well}
}

// AR1 is x' = slope·x + shift + sd·z.
func AR1(slope, shift, sd float64) *Scalar {
	k := newScalar(shift/(1-slope), sd/math.Sqrt(1-slope*slope), func(x float64, _ int) Normal { return Normal{slope*x + shift, sd} })
	k.Linear = &markov.Linear{Slope: slope, Mean: shift, Variance: sd * sd}
	return k
}

// ARCH is x' = slope·x + √(1 + weight·x²)·z.
func ARCH(slope, weight float64) *Scalar {
	return newScalar(0, 1/math.Sqrt(1-slope*slope), func(x float64, _ int) Normal { return Normal{slope * x, math.Sqrt(1 + weight*x*x)} })
}

// CUSUM is x' = max(0, x - allowance + z).
func CUSUM(allowance float64) *Scalar {
	k := newScalar(0, 1, func(x float64, _ int) Normal { return Normal{x - allowance, 1} })
	k.Floor = 0
	return k
}

// Switching is x' = slope·x + shifts[regime] + z.
func Switching(slope float64, shifts []float64, switches [][]float64) *Scalar {
	k := newScalar(0, 1/(1-slope), func(x float64, regime int) Normal { return Normal{slope*x + shifts[regime], 1} })
	k.Switches = switches
	return k
}

func (k *Scalar) Traits() markov.Traits {
	t := markov.Traits{Dimension: 1, Space: [2]float64{k.Floor, math.Inf(1)}, Jumps: make([][]float64, 1), Linear: k.Linear}
	if len(k.Switches) > 1 {
		t.Regimes = len(k.Switches)
	}
	return t
}

func (k *Scalar) Survey(context.Context) (*markov.Survey, error) {
	const far = 1e12
	space := k.Traits().Space
	s := &markov.Survey{Valid: space, Image: space, Reach: space, Wells: []markov.Well{k.Well}, Smooth: !markov.Finite(k.Floor)}
	for regime, switches := range k.Switches {
		for _, x := range [2]float64{-far, far} {
			f := markov.FarField{TurningPoint: math.NaN(), Lamperti: math.NaN()}
			if step := k.Step(x, regime); x > k.Floor {
				f.Probed, f.Switches, f.FactorMedian, f.FactorSpread = true, switches, step.Mean/x, step.SD/far
				f.SameSide = Normal{f.FactorMedian, f.FactorSpread}.Above(0)
				f.LogGrowth, _ = quad.Integrate(func(z float64) float64 {
					return math.Log(math.Abs(f.FactorMedian+f.FactorSpread*z)) * Normal{0, 1}.Density(z)
				}, -reach, reach, 1e-8)
			}
			s.FarFields, s.Heavy = append(s.FarFields, f), s.Heavy || f.Multiplies()
		}
	}
	return s, nil
}

func (k *Scalar) Probe(_ context.Context, regime int, xs []float64) (probes []markov.Probe, _ error) {
	for _, x := range xs {
		step := k.Step(x, regime)
		p := markov.Probe{Median: max(k.Floor, step.Mean), Spread: step.SD, Mean: step.Mean, Variance: step.SD * step.SD}
		if markov.Finite(k.Floor) {
			m := Normal{step.Mean - k.Floor, step.SD}.Moments(0, math.Inf(1))
			p.Mean, p.Variance, p.Atoms, p.Breakpoints = k.Floor+m[1], m[2]-m[1]*m[1], []float64{k.Floor}, []float64{k.Floor}
		}
		probes = append(probes, p)
	}
	return probes, nil
}

func (k *Scalar) Evaluate(_ context.Context, e markov.Evaluation) (markov.Rows, error) {
	table, share := markov.Table{Length: len(e.Y)}, 1.0
	if e.NextRegime != markov.AnyRegime {
		share = k.Switches[e.Regime][e.NextRegime]
	}
	for _, x := range e.X {
		step := k.Step(x, e.Regime)
		quantity := [...]func(float64) float64{markov.Density: step.Density, markov.CDF: step.Below, markov.Survival: step.Above}[e.Quantity]
		for _, y := range e.Y {
			if y < k.Floor {
				y = math.Inf(-1)
			}
			table.Values = append(table.Values, share*quantity(y))
		}
	}
	return table, nil
}

// eachNode passes visit the step from each node of a rule on a cell, and what the node weighs in the density of each
// moment. It halves [lo, hi] until the step changes little within a part.
func (k *Scalar) eachNode(c markov.Cell, lo, hi float64, visit func(step Normal, weights []float64)) {
	if c.Size() == 1 {
		visit(k.Step(lo, c.Regime), []float64{1})
		return
	}
	mid := lo/2 + hi/2
	centre := k.Step(mid, c.Regime)
	if slices.ContainsFunc([]Normal{k.Step(lo, c.Regime), k.Step(hi, c.Regime)}, func(end Normal) bool {
		return 2*math.Abs(end.Mean-centre.Mean)+8*math.Abs(end.SD-centre.SD) > centre.SD
	}) {
		k.eachNode(c, lo, mid, visit)
		k.eachNode(c, mid, hi, visit)
		return
	}
	weights := make([]float64, legendre.Order)
	for i, x := range legendre.Nodes(lo, hi) {
		quad.Legendre(weights, ((x-c.Lo)-(c.Hi-x))/(c.Hi-c.Lo))
		for degree := range weights {
			weights[degree] *= float64(2*degree+1) * legendre.Shares()[i] * (hi - lo) / (c.Hi - c.Lo)
		}
		visit(k.Step(x, c.Regime), weights)
	}
}

// onto returns the moments of a step on a cell. The atom on the floor belongs to an interval unless it has a cell of its own.
func (k *Scalar) onto(step Normal, c markov.Cell, ownCell bool) (moments legendre.Block) {
	atom := 0.0
	if c.Lo == k.Floor && c.Hi == k.Floor || !ownCell && c.Lo <= k.Floor && k.Floor < c.Hi {
		atom = step.Below(k.Floor)
	}
	if c.Size() == 1 {
		return legendre.Block{atom + step.Mass(max(c.Lo, k.Floor), c.Hi)}
	}
	Normal{Mean: k.Floor}.addMoments(&moments, atom, c.Lo, c.Lo, c.Hi)
	step.addMoments(&moments, 1, k.Floor, c.Lo, c.Hi)
	return moments
}

func (k *Scalar) Project(ctx context.Context, request markov.Projection, use func(markov.Block)) error {
	ownCell := slices.ContainsFunc(request.Atoms, func(c markov.Cell) bool { return c.Lo == k.Floor })
	for i, source := range request.Sources {
		blocks := make([][]float64, len(request.Targets))
		k.eachNode(source, source.Lo, source.Hi, func(step Normal, weights []float64) {
			for j, target := range request.Targets {
				moments, size, p := k.onto(step, target, ownCell), target.Size(), k.Switches[source.Regime][target.Regime]
				if p*moments[0] == 0 {
					continue
				}
				if blocks[j] == nil {
					blocks[j] = make([]float64, len(weights)*size)
				}
				for degree, weight := range weights {
					vec.AddScaled(blocks[j][degree*size:][:size], p*weight, moments[:])
				}
			}
		})
		for j, values := range blocks {
			if values != nil {
				use(markov.Block{Source: i, Target: j, Values: values})
			}
		}
	}
	return context.Cause(ctx)
}

func (k *Scalar) Simulate(_ context.Context, paths markov.Paths, use func(markov.Path) error) error {
	return simulate(paths, len(k.Switches) > 1, use, func(from markov.State, random *rand.Rand) markov.State {
		step, switches := k.Step(from.X[0], from.Regime), k.Switches[from.Regime]
		next := markov.State{X: []float64{max(k.Floor, step.Mean+step.SD*random.NormFloat64())}}
		for u := random.Float64(); next.Regime < len(switches)-1 && u >= switches[next.Regime]; next.Regime++ {
			u -= switches[next.Regime]
		}
		return next
	})
}

func simulate(paths markov.Paths, regimes bool, use func(markov.Path) error, draw func(markov.State, *rand.Rand) markov.State) error {
	for _, stream := range paths.Streams {
		var path markov.Path
		state, random := paths.Start, rand.New(rand.NewPCG(paths.Seed, stream))
		for range paths.Steps {
			state = draw(state, random)
			if path.States = append(path.States, state.X...); regimes {
				path.Regimes = append(path.Regimes, uint32(state.Regime))
			}
		}
		if err := use(path); err != nil {
			return err
		}
	}
	return nil
}
