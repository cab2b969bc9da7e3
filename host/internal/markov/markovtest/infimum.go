package markovtest

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// The infima here are exact if a step's mean is monotone in x and its spread constant.
// The least density at y is then that of the end of the cell whose mean is further from y.

// Overlap returns the integral over [lo, hi] of the lesser of two normal densities of equal spread.
func Overlap(a, b Normal, lo, hi float64) float64 {
	if a.Mean < b.Mean {
		a, b = b, a
	}
	crossing := a.Mean/2 + b.Mean/2
	return a.Mass(lo, min(hi, crossing)) + b.Mass(max(lo, crossing), hi)
}

func (k *Scalar) Infima(_ context.Context, request markov.Infima, use func(int, markov.Infimum) error) error {
	if request.Highs == nil {
		request.Highs = request.Lows
	}
	for i, low := range request.Lows {
		var row markov.Infimum
		a, b := k.Step(low, 0), k.Step(request.Highs[i], 0)
		fit := func(lo, hi float64) {
			values := legendre.Nodes(lo, hi)
			for n, y := range values {
				values[n] = min(a.Density(y), b.Density(y))
			}
			row.Panels = append(row.Panels, legendre.Fit(lo, hi, &values))
		}
		crossing := a.Mean/2 + b.Mean/2
		lo, hi := max(request.Window[0], k.Floor, crossing-reach*a.SD), min(request.Window[1], crossing+reach*a.SD)
		eachPart(lo, min(hi, crossing), a.SD, fit)
		eachPart(max(lo, crossing), hi, a.SD, fit)
		if k.Floor >= request.Window[0] {
			row.Atoms = []markov.Atom{{X: k.Floor, Mass: min(a.Below(k.Floor), b.Below(k.Floor))}}
		}
		if err := use(i, row); err != nil {
			return err
		}
	}
	return nil
}

// BoxInfima needs independent coordinates.
func (k *Vector) BoxInfima(_ context.Context, edges [][]float64, use func(*markov.TensorRows) error) error {
	rows := &markov.TensorRows{}
	for _, box := range lists.Product([][]int{lists.Range(len(edges[0]) - 1), lists.Range(len(edges[1]) - 1)}) {
		low, high := k.Shocks([]float64{edges[0][box[0]], edges[1][box[1]]}), k.Shocks([]float64{edges[0][box[0]+1], edges[1][box[1]+1]})
		rows.Terms = append(rows.Terms, 1)
		for i, own := range edges {
			addFactor(rows, lists.Map(lists.Range(len(own)-1), func(j int) float64 { return Overlap(low[i], high[i], own[j], own[j+1]) }))
		}
	}
	return use(rows)
}

func (*Scalar) BoxInfima(context.Context, [][]float64, func(*markov.TensorRows) error) error {
	return errors.ErrUnsupported
}

func (*Vector) Infima(context.Context, markov.Infima, func(int, markov.Infimum) error) error {
	return errors.ErrUnsupported
}

// Drift knows only the kernel's own function, which is 1 + x².
func (k *Scalar) Drift(ctx context.Context, function string, xs []float64, window [2]float64) (drifts []markov.Drift, _ error) {
	if function != "" {
		return nil, errors.ErrUnsupported
	}
	probes, err := k.Probe(ctx, 0, xs)
	for i, p := range probes {
		step := k.Step(xs[i], 0)
		d := markov.Drift{X: xs[i], V: 1 + xs[i]*xs[i], PV: 1 + p.Mean*p.Mean + p.Variance, Outside: step.Above(window[1])}
		if window[0] > k.Floor {
			d.Outside += step.Below(window[0])
		}
		drifts = append(drifts, d)
	}
	return drifts, err
}

// Modulus uses the midpoint rule, which gives three digits.
func (k *Scalar) Modulus(_ context.Context, cells markov.Infima, exponent float64, parts int) ([]float64, error) {
	return lists.Map(lists.Range(len(cells.Lows)), func(i int) (integral float64) {
		steps := lists.Map(floats.Span(make([]float64, parts+1), cells.Lows[i], cells.Highs[i]), func(x float64) Normal { return k.Step(x, 0) })
		distances := lists.Map(lists.Range(parts+1), func(n int) float64 {
			return math.Pow(float64(n)*(cells.Highs[i]-cells.Lows[i])/float64(parts), exponent)
		})
		eachPart(max(k.Floor, cells.Window[0]), cells.Window[1], steps[0].SD/16, func(lo, hi float64) {
			densities, largest := lists.Map(steps, func(n Normal) float64 { return n.Density(lo/2 + hi/2) }), 0.0
			for s, p := range densities {
				for t, q := range densities[:s] {
					largest = max(largest, math.Abs(p-q)/distances[s-t])
				}
			}
			integral += (hi - lo) * largest
		})
		return integral
	}), nil
}

// Even is a partition into equal cells. If it has none, it follows the suggestion.
type Even struct {
	Lo, Hi float64
	Cells  int
}

func (e Even) Edges(_ context.Context, s markov.Suggestion) ([]float64, error) {
	if e.Cells == 0 {
		e = Even{s.Window[0], s.Window[1], s.Cells}
	}
	return floats.Span(make([]float64, e.Cells+1), e.Lo, e.Hi), nil
}
