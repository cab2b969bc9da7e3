package scalar

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// valuesPerMessage keeps a message near half a megabyte. Fitted: it affects only speed and memory.
const valuesPerMessage = 1 << 16

// Evaluate streams the density, CDF or survival function of the next state on a product grid.
func (c *Chain) Evaluate(ctx context.Context, request *wire.EvaluateRequest, send func(*wire.EvaluateReply) error) error {
	xs, ys := request.GetX(), request.GetY()
	if max(request.GetRegime(), request.GetNextRegime()) >= uint32(c.regimeCount()) {
		return fmt.Errorf("the kernel has only %d regimes", c.regimeCount())
	}
	if request.GetNodes() && (c.StepsOver(xs) || c.StepsOverBump(xs, ys) || len(xs) > maxIntegratedNodes && c.quickest() != c) {
		return send(&wire.EvaluateReply{SteppedOver: true})
	}
	if request.GetRough() {
		c = c.quickest()
	}
	if request.GetAcceptCompact() {
		if compact := c.LocationScale(xs, request.GetAcceptBounds()); compact != nil {
			return send(&wire.EvaluateReply{Compact: compact})
		}
	}
	rows := max(1, valuesPerMessage/max(1, len(ys)))
	for first := 0; first < len(xs); first += rows {
		count := min(rows, len(xs)-first)
		values := make([]float64, count*len(ys))
		err := parallel.For(ctx, count, func(i int) error { return c.evaluateRow(values[i*len(ys):][:len(ys)], request, xs[first+i]) })
		if err == nil {
			err = send(&wire.EvaluateReply{FirstRow: uint32(first), Values: values})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *Chain) evaluateRow(dst []float64, request *wire.EvaluateRequest, x float64) error {
	ys, quantity := request.GetY(), request.GetQuantity()
	if quantity == wire.Quantity_QUANTITY_DENSITY && c.Densities != nil {
		c.Densities(dst, x, ys)
		return nil
	}
	if quantity == wire.Quantity_QUANTITY_CDF && c.CDF != nil {
		for j, y := range ys {
			dst[j] = c.CDF(x, y)
		}
		return nil
	}
	first, end := int(request.GetNextRegime()), int(request.GetNextRegime())+1
	values := dst
	if request.GetAnyRegime() {
		first, end, values = 0, c.regimeCount(), make([]float64, len(dst))
	}
	for next := first; next < end; next++ {
		probability, l := c.Move(int(request.GetRegime()), next, x)
		switch {
		case probability == 0:
			continue
		case l.Err() != nil:
			return fault.AtState(x, l.Err())
		case quantity == wire.Quantity_QUANTITY_DENSITY:
			l.Densities(values, ys)
		default:
			l.Beyond(values, ys, quantity == wire.Quantity_QUANTITY_SURVIVAL)
		}
		if vec.Affine(values, values, 0, probability); request.GetAnyRegime() {
			vec.AddScaled(dst, 1, values)
		}
	}
	return nil
}

// LocationScale returns the compact form of the laws from xs, or nil if they are not one shape moved and stretched.
// If censored is set, the shape may also be held between the same two bounds.
func (c *Chain) LocationScale(xs []float64, censored bool) *wire.LocationScale {
	if c.Regimes > 0 || c.Densities != nil || c.weights != nil {
		return nil
	}
	compact := &wire.LocationScale{Shift: make([]float64, len(xs)), Scale: make([]float64, len(xs))}
	first := c.scaledParts(compact.GetShift(), compact.GetScale(), xs)
	if first == nil {
		first = c.alikeParts(compact.GetShift(), compact.GetScale(), xs)
	}
	if first == nil || first.Clipped() && !censored {
		return nil
	} else if first.Clipped() {
		compact.Bounds = []float64{first.Lo, first.Hi}
	}
	name, args, ok := law.Call(first.Shape)
	if !ok {
		return nil
	}
	compact.Innovation = &wire.Expr{Op: name}
	for _, v := range args {
		compact.Innovation.Args = append(compact.Innovation.Args, &wire.Expr{Op: "number", Number: v})
	}
	return compact
}

// alikeParts sets the shift and the scale of the step from each x, and returns the first one's part. It returns nil if they differ in more than that.
func (c *Chain) alikeParts(shifts, scales, xs []float64) (first *law.Part) {
	steps := &stepper{chain: c}
	for i, x := range xs {
		l, _ := steps.next(x)
		p := censoredShape(l)
		if p == nil || i > 0 && (p.Shape != first.Shape || p.Lo != first.Lo || p.Hi != first.Hi) {
			return nil
		} else if i == 0 {
			first = new(*p)
		}
		shifts[i], scales[i] = p.Shift, p.Scale
	}
	return first
}

// censoredShape returns the part of a law that is one shape, but for what its clip cuts off, which lies on the clip's ends. Else it returns nil.
func censoredShape(l law.Law) *law.Part {
	if len(l.Parts()) != 1 || math.Abs(l.Parts()[0].Weight-1) > fp.Epsilon {
		return nil
	}
	p := &l.Parts()[0]
	if !p.Clipped() || p.Integrated() {
		return wholeShape(l)
	}
	whole := *p
	whole.Lo, whole.Hi = math.Inf(-1), math.Inf(1)
	cut := [2]law.Atom{{At: p.Lo, Mass: whole.Between(whole.Lo, p.Lo)}, {At: p.Hi, Mass: whole.Between(p.Hi, whole.Hi)}}
	want := slices.DeleteFunc(cut[:], func(a law.Atom) bool { return a.Mass == 0 })
	if len(l.Atoms()) != len(want) || slices.ContainsFunc(want, func(a law.Atom) bool { return !slices.Contains(l.Atoms(), a) }) {
		return nil
	}
	return p
}
