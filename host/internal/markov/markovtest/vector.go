package markovtest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Vector is the chain x' = Loadings·z, for independent normal shocks z.
type Vector struct {
	Shocks   func(x []float64) []Normal
	Loadings small.Matrix
}

// A VAR is x' = Slope·x + Loadings·z, for shocks whose laws do not depend on x.
type VAR struct {
	Vector
	Slope small.Matrix
	// innovation is the mean of Loadings·z, and noise its covariance.
	innovation []float64
	noise      small.Matrix
}

// NewVAR takes nil loadings for the identity.
func NewVAR(slope, loadings small.Matrix, shocks ...Normal) *VAR {
	if loadings == nil {
		loadings = small.Identity(len(slope))
	}
	k, unloaded := &VAR{Slope: slope}, loadings.Inverse().Times(slope)
	k.Vector = Vector{Loadings: loadings, Shocks: func(x []float64) []Normal {
		return lists.Map(lists.Range(len(x)), func(i int) Normal { return Normal{shocks[i].Mean + vec.Dot(unloaded[i], x), shocks[i].SD} })
	}}
	k.innovation, k.noise = mix(loadings, shocks)
	return k
}

// Law returns the mean and the covariance so many steps after a state.
func (k *VAR) Law(from []float64, steps int) (mean []float64, covariance small.Matrix) {
	mean, covariance = from, small.Zero(len(from), len(from))
	for range steps {
		mean, covariance = lists.Plus(k.innovation, 1, k.Slope.Apply(mean)), k.Slope.Congruence(covariance)
		covariance.Add(1, k.noise)
	}
	return mean, covariance
}

// Stationary returns the limit of Law, if no eigenvalue of the slope exceeds 0.95 in modulus.
func (k *VAR) Stationary() (mean []float64, covariance small.Matrix) { return k.Law(k.innovation, 800) }

// mix returns the mean and the covariance of m·z.
func mix(m small.Matrix, z []Normal) (mean []float64, covariance small.Matrix) {
	mean, covariance = make([]float64, len(z)), small.Zero(len(z), len(z))
	for a := range m {
		for i, shock := range z {
			mean[a] += m[a][i] * shock.Mean
			for b := range m {
				covariance[a][b] += m[a][i] * m[b][i] * shock.SD * shock.SD
			}
		}
	}
	return mean, covariance
}

func (k *Vector) Traits() markov.Traits {
	return markov.Traits{Dimension: len(k.Loadings), Jumps: make([][]float64, len(k.Loadings)), Shocks: true, Loadings: k.Loadings.Flat()}
}

func (k *Vector) ProbeStates(_ context.Context, states [][]float64) ([]markov.VectorProbe, error) {
	return lists.Map(states, func(x []float64) markov.VectorProbe {
		return markov.VectorProbe{Shocks: lists.Map(k.Shocks(x), func(z Normal) markov.Shock {
			if z.SD == 0 {
				return markov.Shock{Centre: z.Mean, Support: [2]float64{z.Mean, z.Mean}}
			}
			return markov.Shock{Centre: z.Mean, Spread: z.SD, Normal: true, Support: [2]float64{math.Inf(-1), math.Inf(1)}}
		})}
	}), nil
}

// addFactor appends a band to the last row, which is one tensor product.
func addFactor(rows *markov.TensorRows, values []float64) {
	rows.Factors, rows.Bands = append(rows.Factors, uint32(len(rows.Bands))), append(rows.Bands, markov.Band{Values: values})
}

func (k *Vector) ProjectStates(_ context.Context, request markov.VectorProjection, use func(*markov.TensorRows) error) error {
	frame, rows := small.FromRows(request.Frame, len(k.Loadings)), &markov.TensorRows{}
	loadings, origin := frame.Times(k.Loadings), frame.Apply(request.Origin)
	for x := range slices.Chunk(request.States, len(frame)) {
		mean, covariance := mix(loadings, k.Shocks(x))
		rows.Terms = append(rows.Terms, 1)
		for a, axis := range request.Axes {
			for _, c := range covariance[a][:a] {
				rows.Dependence = max(rows.Dependence, math.Abs(c))
			}
			law, values := Normal{mean[a] - origin[a], math.Sqrt(covariance[a][a])}, make([]float64, axis.Size)
			for _, p := range axis.Panels {
				var moments legendre.Block
				law.addMoments(&moments, 1, p.Lo, p.Lo, p.Hi)
				for degree, count := 0, len(p.Coefficients)/legendre.Order; degree < legendre.Order && moments[0] != 0; degree++ {
					vec.AddScaled(values[p.First:][:count], moments[degree], p.Coefficients[degree*count:])
				}
			}
			addFactor(rows, values)
			rows.Outside = append(rows.Outside, law.Below(axis.Panels[0].Lo), law.Above(axis.Panels[len(axis.Panels)-1].Hi))
		}
	}
	return use(rows)
}

func (k *Vector) Simulate(_ context.Context, paths markov.Paths, use func(markov.Path) error) error {
	return simulate(paths, false, use, func(from markov.State, random *rand.Rand) markov.State {
		return markov.State{X: k.Loadings.Apply(lists.Map(k.Shocks(from.X), func(z Normal) float64 { return z.Mean + z.SD*random.NormFloat64() }))}
	})
}
