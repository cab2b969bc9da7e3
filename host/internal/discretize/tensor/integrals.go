package tensor

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// smooth returns the mean of a smooth function f, given also by its value at each node.
func (in *law) smooth(values []float64, f func(x ...float64) float64) markov.Figure {
	terms, sizes := lists.Times(values, in.masses), lists.Map(values, math.Abs)
	out := markov.Figure{Value: floats.Sum(terms), Size: floats.Norm(terms, 1)}
	for _, gap := range in.gaps {
		out.Error = max(out.Error, 2*in.margin*math.Abs(vec.Dot(values, gap)))
	}
	out.Error += 2*in.beyond(lists.Times(sizes, in.masses)) + 2*vec.Dot(sizes, in.leaks) + (3*in.noise+in.truncated+in.estimate/10)*out.Size
	for _, t := range in.trails {
		lacking, diverges := t.weigh(f)
		if out.Error += lacking; diverges {
			out.Absent = markov.DoesNotExist
		}
	}
	return out
}

// powers returns the means of the first four powers of a coordinate, standardised by its own law's scales.
func (in *law) powers(i int) (powers [4]markov.Figure) {
	own := in.marginals[i]
	centre, scale := own.Measure.Scales()
	for k := range powers {
		power := markov.Power{Coordinate: i, Degree: k + 1, Centre: centre, Scale: scale}
		powers[k] = in.smooth(lists.Map(in.coordinates[i], power.Of), power.At)
		// A power tail can be extrapolated beyond the window.
		if heaviest(own).Value > 0 && powers[k].Absent == "" {
			extrapolated := own.Moment(power)
			if extrapolated.Error = 2*extrapolated.Error + in.estimate*extrapolated.Size; extrapolated.Absent != "" || extrapolated.Error < powers[k].Error {
				powers[k] = extrapolated
			}
		}
	}
	return powers
}

func (in *law) Covariance(pair [2]int, means []float64) markov.Figure {
	i, j := pair[0], pair[1]
	centred := func(c, degree int) markov.Power {
		return markov.Power{Coordinate: c, Degree: degree, Centre: means[c], Scale: 1}
	}
	values := lists.Times(lists.Map(in.coordinates[i], centred(i, 1).Of), lists.Map(in.coordinates[j], centred(j, 1).Of))
	out := in.smooth(values, func(x ...float64) float64 { return (x[i] - means[i]) * (x[j] - means[j]) })
	// What lies beyond the window in one coordinate may be as far out in the other.
	var lacking [2]float64
	for n, c := range pair {
		lacking[n] = in.smooth(lists.Map(in.coordinates[c], centred(c, 2).Of), centred(c, 2).At).Error
	}
	out.Error = max(out.Error, math.Sqrt(lacking[0])*math.Sqrt(lacking[1]))
	return out
}

// atNodes returns f at each node, or zero where it has no finite value, and the mass of those nodes.
func (in *law) atNodes(f markov.Func) (values []float64, undefined float64) {
	values = make([]float64, len(in.masses))
	f.Eval(values, in.coordinates...)
	for k, v := range values {
		if !markov.Finite(v) {
			values[k], undefined = 0, undefined+math.Abs(in.masses[k])
		}
	}
	return values, undefined
}

func (in *law) Expect(ctx context.Context, f markov.Func) markov.Figure {
	values, undefined := in.atNodes(f)
	out := in.smooth(values, f.At)
	value, err := in.density().integrate(ctx, f, max(in.Tolerance, in.estimate)/10*max(out.Size, in.estimate))
	// Where the sum over the nodes differs, f is rough, and the law's error cannot be trusted to cancel.
	rough := 0.0
	for _, gap := range in.gaps {
		rough = max(rough, in.margin*floats.Norm(lists.Times(values, gap), 1))
	}
	if out.Size < math.Abs(value)/2 {
		// It lives between the nodes.
		other, _ := in.companions[0].integrate(ctx, f, in.estimate*math.Abs(value))
		rough += 2*in.margin*math.Abs(value-other) + 10*in.estimate*math.Abs(value)
	}
	out.Value, out.Size, out.Error = value, max(out.Size, math.Abs(value)), out.Error+err+min(rough, math.Abs(value-out.Value))
	// A function may be undefined on a line, but not where there is mass.
	if undefined > in.estimate {
		if holes, _ := in.density().integrate(ctx, undefinedness{f}, in.estimate/10); math.Abs(holes) > in.estimate {
			out.Error = math.Inf(1)
		}
	}
	return out
}

// undefinedness is 1 where a function has no finite value, and 0 elsewhere.
type undefinedness struct{ markov.Func }

func (u undefinedness) Eval(dst []float64, x ...[]float64) {
	u.Func.Eval(dst, x...)
	for n, v := range dst {
		if dst[n] = 1; markov.Finite(v) {
			dst[n] = 0
		}
	}
}
