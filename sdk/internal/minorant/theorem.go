package minorant

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Drift evaluates a drift function, its mean after one step, and the chance to leave the window.
func Drift(ctx context.Context, chain *scalar.Chain, request *wire.DriftRequest) (*wire.DriftReply, error) {
	v, breaks := chain.Drift, []float64{0}
	if request.GetFunction() != nil {
		f, err := formula.CompileFunc(request.GetFunction())
		if err != nil || f.Dimension() > 1 {
			return nil, errors.Join(errors.New("the drift function must be a formula in x"), err)
		}
		v, breaks = func(x float64) float64 { return f.At(x) }, f.Jumps()
	}
	if v == nil {
		return &wire.DriftReply{}, nil
	}
	n := len(request.GetX())
	reply := &wire.DriftReply{V: make([]float64, n), Pv: make([]float64, n), Outside: make([]float64, n)}
	return reply, parallel.For(ctx, n, func(i int) error {
		x := request.GetX()[i]
		reply.V[i], reply.Pv[i] = v(x), math.NaN()
		if next, err := chain.Next(0, x); err == nil {
			reply.Pv[i] = meanOf(next, v, breaks)
			reply.Outside[i] = next.CDF(math.Nextafter(request.GetLower(), math.Inf(-1))) + next.Survival(request.GetUpper())
		}
		return nil
	})
}

// meanOf returns E v(Y), or +Inf if the farthest tails that a table holds still add to it.
func meanOf(next law.Law, v func(float64) float64, breaks []float64) float64 {
	const far = 1e-35
	bounded := func(y float64) float64 { return min(v(y), 1e290) }
	mean := next.Expect(bounded, breaks)
	for _, p := range next.Parts() {
		t := law.TableOf(p.Shape)
		for _, z := range t.Edges() {
			below, above := t.Split(z)
			tail, y := min(below, above), p.Shift+p.Scale*z
			if tail > 0 && tail < far && y >= p.Lo && y <= p.Hi && p.Weight*tail*v(y) > 1e-4*mean {
				return math.Inf(1)
			}
		}
	}
	return mean
}

// Modulus integrates over y the largest difference quotient of the density within each cell.
func Modulus(ctx context.Context, chain *scalar.Chain, request *wire.ModulusRequest) (*wire.ModulusReply, error) {
	lows, highs, parts := request.GetLows(), request.GetHighs(), int(request.GetParts())
	if len(lows) != len(highs) || parts < 1 || parts > 64 {
		return nil, errors.New("a modulus needs two ends for each cell, and 1 to 64 parts")
	}
	reply := &wire.ModulusReply{Values: make([]float64, len(lows))}
	return reply, parallel.For(ctx, len(lows), func(i int) error {
		reply.Values[i] = modulus(chain, max(lows[i], chain.Lower), min(highs[i], chain.Upper), request)
		return nil
	})
}

func modulus(chain *scalar.Chain, lo, hi float64, request *wire.ModulusRequest) (integral float64) {
	var l layout
	var points []*interval
	parts := float64(request.GetParts())
	for k := 0.0; k <= parts && lo < hi; k++ {
		// The upper end is not in the cell, and the kernel may jump there.
		x := lo + (hi-lo)*min(k/parts, 1-1e-9)
		if at, _ := intervals(chain, x, x); len(at) == 1 {
			points = append(points, at[0])
			l.add(at[0].first)
		}
	}
	var y, weights []float64
	nodes, rule := gauss()
	const splits = 4 // the quotient has kinks at places that nothing names
	for _, s := range l.cover(nil, request.GetLower(), request.GetUpper()) {
		half := (s.hi - s.lo) / (2 * splits)
		for k := range splits * order {
			y, weights = append(y, s.lo+half*(float64(2*(k/order)+1)+nodes[k%order])), append(weights, half*rule[k%order])
		}
	}
	densities := len(y)
	for _, p := range points {
		for _, atom := range p.first.Atoms() {
			if !slices.Contains(y[densities:], atom.At) {
				y, weights = append(y, atom.At), append(weights, 1)
			}
		}
	}
	largest, values := make([]float64, len(y)), make([][]float64, len(points))
	for a, p := range points {
		values[a] = make([]float64, len(y))
		p.from(values[a][:densities], p.lo, y[:densities])
		p.atoms = true
		p.from(values[a][densities:], p.lo, y[densities:])
		for b, q := range points[:a] {
			factor := math.Pow(p.lo-q.lo, -request.GetExponent())
			for j := range y {
				if quotient := factor * math.Abs(values[a][j]-values[b][j]); quotient > largest[j] {
					largest[j] = quotient
				}
			}
		}
	}
	for j, w := range weights {
		integral += w * largest[j]
	}
	return integral
}
