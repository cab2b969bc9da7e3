package vector

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An integrator takes means under a solution, each with an error of its own:
// a function that grows in the tails feels more than the L1 error, and a smooth one less.
type integrator struct {
	*solution
	// coordinates holds each coordinate of the state at each node.
	coordinates [][]float64
	// gaps holds the masses less those of each witness.
	gaps [][]float64
	// leaks is the mass that the law may lack around each node, because paths leave the grid there.
	leaks []float64
}

func (s *solution) integrator() *integrator {
	in := &integrator{solution: s, coordinates: s.states(), leaks: mapped(s.image, math.Abs)}
	in.gaps = mapped(s.witnesses, func(w density) []float64 { return plus(s.masses, -1, w.on(s.grid).masses) })
	sides := len(s.op.outside) / len(s.active)
	for row, k := range s.active {
		in.leaks[k] = math.Abs(s.masses[k]) * norm1(s.op.outside[row*sides:][:sides])
	}
	scale(in.leaks, s.amplification)
	return in
}

// smooth returns the mean of a smooth function, given at each node.
func (in *integrator) smooth(values []float64) describe.Integral {
	terms, sizes := times(values, in.masses), mapped(values, math.Abs)
	out := describe.Integral{Value: sum(terms), Size: norm1(terms)}
	for _, gap := range in.gaps {
		out.Error = max(out.Error, 2*in.distrust*math.Abs(vec.Dot(values, gap)))
	}
	out.Error += 2*in.beyond(times(sizes, in.masses)) + 2*vec.Dot(sizes, in.leaks) + (3*in.noise+in.estimate/10)*out.Size
	return out
}

// powers returns the means of the first four powers of (x[i] - centre) / scale.
func (in *integrator) powers(i int, centre, scale float64) (powers [4]describe.Integral) {
	for k := range powers {
		powers[k] = in.smooth(mapped(in.coordinates[i], describe.PowerOf(k+1, centre, scale)))
	}
	return powers
}

// covariance returns that of two coordinates, given their means.
func (in *integrator) covariance(i, j int, means []float64) describe.Integral {
	return in.smooth(times(mapped(in.coordinates[i], describe.PowerOf(1, means[i], 1)), mapped(in.coordinates[j], describe.PowerOf(1, means[j], 1))))
}

// expect returns the mean of any function.
func (in *integrator) expect(ctx context.Context, f integrand) describe.Integral {
	values, undefined := make([]float64, len(in.masses)), 0.0
	f.Eval(values, in.coordinates...)
	for k, v := range values {
		if !finite(v) {
			values[k], undefined = 0, undefined+math.Abs(in.masses[k])
		}
	}
	out := in.smooth(values)
	value, err := in.integrate(ctx, f, max(in.tolerance, in.estimate)/10*max(out.Size, in.estimate))
	// Where the sum over the nodes differs, f is rough, and the law's error cannot be trusted to cancel.
	rough := 0.0
	for _, gap := range in.gaps {
		rough = max(rough, in.distrust*norm1(times(values, gap)))
	}
	out.Value, out.Size, out.Error = value, max(out.Size, math.Abs(value)), out.Error+err+min(rough, math.Abs(value-out.Value))
	// A function may be undefined on a line, but not where there is mass to either side of it.
	if undefined > in.estimate {
		holes, _ := in.integrate(ctx, undefinedness{f}, 1e-6)
		out.Error += math.Abs(holes) * out.Size
		if math.Abs(holes) > max(1e-6, in.estimate) {
			out.Error = math.Inf(1)
		}
	}
	return out
}

// undefinedness is 1 where a function has no finite value, and 0 elsewhere.
type undefinedness struct{ integrand }

func (u undefinedness) Eval(dst []float64, x ...[]float64) {
	u.integrand.Eval(dst, x...)
	for n, v := range dst {
		if dst[n] = 1; finite(v) {
			dst[n] = 0
		}
	}
}
