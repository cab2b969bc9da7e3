package vector

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An integrator takes means under a solution, each with an error of its own:
// a function that grows in the tails feels more than the L1 error, and a smooth one less.
type integrator struct {
	*solution
	// coordinates holds each coordinate of the state at each node, and subjects the law of each.
	coordinates [][]float64
	subjects    []*describe.Subject
	// gaps holds the masses less those of each witness.
	gaps [][]float64
	// leaks is the mass that the law may lack around each node, because paths leave the grid there.
	leaks  []float64
	trails []trail
}

func (s *solution) integrator(ctx context.Context) (*integrator, error) {
	in := &integrator{solution: s, coordinates: s.states(), subjects: mapped(upTo(len(s.axes)), s.subject), leaks: mapped(s.image, math.Abs)}
	in.gaps = mapped(s.witnesses, func(w density) []float64 { return plus(s.masses, -1, w.on(s.grid).masses) })
	sides := len(s.op.outside) / len(s.active)
	for row, k := range s.active {
		in.leaks[k] = math.Abs(s.masses[k]) * norm1(s.op.outside[row*sides:][:sides])
	}
	scale(in.leaks, s.amplification)
	var err error
	in.trails, err = s.findTrails(ctx)
	return in, err
}

// smooth returns the mean of a smooth function f, given also by its value at each node.
func (in *integrator) smooth(values []float64, f func(x ...float64) float64) describe.Integral {
	terms, sizes := times(values, in.masses), mapped(values, math.Abs)
	out := describe.Integral{Value: sum(terms), Size: norm1(terms)}
	for _, gap := range in.gaps {
		out.Error = max(out.Error, 2*in.distrust*math.Abs(vec.Dot(values, gap)))
	}
	out.Error += 2*in.beyond(times(sizes, in.masses)) + 2*vec.Dot(sizes, in.leaks) + (3*in.noise+in.truncated+in.estimate/10)*out.Size
	for _, t := range in.trails {
		lacking, diverges := t.weigh(f)
		out.Error, out.Diverges = out.Error+lacking, out.Diverges || diverges
	}
	return out
}

// powers returns the means of the first four powers of a coordinate, standardised by its own law's scales.
func (in *integrator) powers(i int) (powers [4]describe.Integral) {
	subject := in.subjects[i]
	centre, scale := subject.Law.Scales()
	for k := range powers {
		power := describe.PowerOf(k+1, centre, scale)
		powers[k] = in.smooth(mapped(in.coordinates[i], power), func(x ...float64) float64 { return power(x[i]) })
		// A power tail can be continued beyond the window.
		if kappa, _ := heaviest(subject); kappa > 0 && !powers[k].Diverges {
			continued := subject.Power(k+1, centre, scale)
			if continued.Error = 2*continued.Error + in.estimate*continued.Size; continued.Diverges || continued.Error < powers[k].Error {
				powers[k] = continued
			}
		}
	}
	return powers
}

// covariance returns that of two coordinates, given their means.
func (in *integrator) covariance(i, j int, means []float64) describe.Integral {
	values := times(mapped(in.coordinates[i], describe.PowerOf(1, means[i], 1)), mapped(in.coordinates[j], describe.PowerOf(1, means[j], 1)))
	out := in.smooth(values, func(x ...float64) float64 { return (x[i] - means[i]) * (x[j] - means[j]) })
	// What lies beyond the window in one coordinate may be as far out in the other.
	var lacking [2]float64
	for n, c := range [2]int{i, j} {
		square := describe.PowerOf(2, means[c], 1)
		lacking[n] = in.smooth(mapped(in.coordinates[c], square), func(x ...float64) float64 { return square(x[c]) }).Error
	}
	out.Error = max(out.Error, math.Sqrt(lacking[0])*math.Sqrt(lacking[1]))
	return out
}

// atNodes returns f at each node, or zero where it has no finite value, and the mass of those nodes.
func (in *integrator) atNodes(f integrand) (values []float64, undefined float64) {
	values = make([]float64, len(in.masses))
	f.Eval(values, in.coordinates...)
	for k, v := range values {
		if !finite(v) {
			values[k], undefined = 0, undefined+math.Abs(in.masses[k])
		}
	}
	return values, undefined
}

// expect returns the mean of any function.
func (in *integrator) expect(ctx context.Context, f integrand) describe.Integral {
	values, undefined := in.atNodes(f)
	out := in.smooth(values, func(x ...float64) float64 {
		value := []float64{0}
		f.Eval(value, slices.Collect(slices.Chunk(x, 1))...)
		return value[0]
	})
	value, err := in.integrate(ctx, f, max(in.tolerance, in.estimate)/10*max(out.Size, in.estimate))
	// Where the sum over the nodes differs, f is rough, and the law's error cannot be trusted to cancel.
	rough := 0.0
	for _, gap := range in.gaps {
		rough = max(rough, in.distrust*norm1(times(values, gap)))
	}
	if out.Size < math.Abs(value)/2 {
		// It lives between the nodes.
		other, _ := in.witnesses[0].integrate(ctx, f, in.estimate*math.Abs(value))
		rough += 2*in.distrust*math.Abs(value-other) + 10*in.estimate*math.Abs(value)
	}
	out.Value, out.Size, out.Error = value, max(out.Size, math.Abs(value)), out.Error+err+min(rough, math.Abs(value-out.Value))
	// A function may be undefined on a line, but not where there is mass.
	if undefined > in.estimate {
		if holes, _ := in.integrate(ctx, undefinedness{f}, in.estimate/10); math.Abs(holes) > in.estimate {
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
