package minorant

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// The bounds on a chosen number of cells. A convolution costs so little that it may have more.
const (
	fewestChosen          = 1000
	mostChosen            = 8000
	mostChosenConvolution = 100_000
	// chosenError is the L1 error that a chosen mesh aims at.
	chosenError = 0.005
)

// suggest returns a window and a number of cells for what the user left out.
func suggest(ctx context.Context, j *job.Job, r *reference) (*wire.PartitionRequest, error) {
	// Each wider window costs resolution, so a heavy tail is cut sooner than a light one.
	s, best := &wire.PartitionRequest{Centre: r.centre, Scale: r.scale}, math.Inf(1)
	for tail := 1e-8; tail < 0.1; tail *= 10 {
		lo, hi := r.windowFor(j.Kernel.Traits, tail)
		if cost := (hi-lo)/(r.scale*mostChosen) + 100*tail; cost < best {
			best, s.Lower, s.Upper = cost, lo, hi
		}
	}
	if anchor := j.Spec.Method.Anchor; anchor != nil {
		s.Lower, s.Upper = min(s.GetLower(), anchor[0]), max(s.GetUpper(), anchor[0]+r.scale/100)
	}
	probes, err := j.Kernel.Probe(ctx, 0, []float64{r.Quantile(0.75)})
	if err != nil {
		return nil, err
	}
	// A step loses about 0.4 mesh / step of its mass, and the chain remembers that for about (scale / step)² steps.
	step, most := r.scale, float64(mostChosen)
	if spread := probes[0].GetSpread(); spread > 0 {
		step = min(step, spread)
	}
	if j.Kernel.Traits.GetLinear() != nil {
		most = mostChosenConvolution
	}
	mesh := chosenError / 0.4 * step * (step / r.scale) * (step / r.scale)
	s.Cells = uint32(1000 * math.Ceil(max(fewestChosen, min(most, (s.GetUpper()-s.GetLower())/mesh))/1000))
	return s, nil
}

// windowFor returns round ends, within the state space, that leave out at most the given mass on each side.
func (r *reference) windowFor(traits *wire.Traits, tail float64) (lo, hi float64) {
	lo, hi = r.Quantile(tail), r.Quantile(1-tail)
	if lo == hi {
		lo, hi = lo-r.scale, hi+r.scale
	}
	exponent := int(math.Floor(math.Log10((hi - lo) / 8)))
	unit := math.Pow(10, float64(exponent))
	// Going through the decimal form gives the number that a user would write.
	round := func(units float64) float64 {
		v, _ := strconv.ParseFloat(fmt.Sprintf("%.0fe%d", units, exponent), 64)
		return v + 0
	}
	return max(traits.GetLower(), min(lo, round(math.Floor(lo/unit)))), min(traits.GetUpper(), max(hi, round(math.Ceil(hi/unit))))
}

// placeAnchor returns the point that takes the lost mass, and its cell.
func placeAnchor(j *job.Job, t *tree) (x float64, cell int, err error) {
	lo, hi := t.window()
	if x = lo/2 + hi/2; j.Spec.Method.Anchor != nil {
		x = j.Spec.Method.Anchor[0]
	}
	if x < lo || x >= hi {
		return 0, 0, fmt.Errorf("the anchor %g lies outside the partition's window [%g, %g): move it inside, or widen the window", x, lo, hi)
	}
	if traits := j.Kernel.Traits; x < traits.GetLower() || x > traits.GetUpper() {
		return 0, 0, fmt.Errorf("the partition's midpoint %g, which is the anchor, lies outside the state space [%g, %g]: move the window, or set the method's anchor",
			x, traits.GetLower(), traits.GetUpper())
	}
	// An anchor on an edge belongs to the cell on its right, even if rounding has put the edge just above it.
	cell = t.cellOf(x)
	width := t.edges[cell+1] - t.edges[cell]
	if slack := min(1e-9*width+0x1p-50*max(math.Abs(lo), math.Abs(hi)), width/100); t.edges[cell+1]-x <= slack {
		cell = min(cell+1, t.cells()-1)
	}
	return x, cell, nil
}
