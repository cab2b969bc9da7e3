package remote

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

func (c *Component) vector() wire.VectorClient { return wire.NewVectorClient(c.Process.Conn) }

// ProbeVector locates the next state from each of the states. A probe is empty where the kernel is not defined.
func (k *Kernel) ProbeVector(ctx context.Context, states [][]float64) ([]*wire.VectorProbe, error) {
	reply, err := k.vector().Probe(ctx, &wire.VectorProbeRequest{Kernel: k.Instance, States: slices.Concat(states...)})
	if err != nil {
		return nil, k.Explain(ctx, err)
	}
	n := int(k.Traits.GetDimension())
	bad := func(p *wire.VectorProbe) bool {
		shocks, covariance := len(p.GetShocks()), len(p.GetCovariance())
		return shocks != 0 && shocks != n || covariance != 0 && covariance != n*n
	}
	if len(reply.GetProbes()) != len(states) || slices.ContainsFunc(reply.GetProbes(), bad) {
		return nil, k.Malformed("the probes do not match the states")
	}
	return reply.GetProbes(), nil
}

// ProjectVector passes the rows of the request's states to use, in order.
func (k *Kernel) ProjectVector(ctx context.Context, request *wire.VectorProjectRequest, use func(*wire.VectorRows) error) error {
	request.Kernel = k.Instance
	check := rowCheck{kernel: k, left: len(request.GetStates()) / len(request.GetAxes()), use: use}
	for _, axis := range request.GetAxes() {
		check.sizes = append(check.sizes, int(axis.GetSize()))
	}
	return check.finish(Stream(ctx, k.Component, k.vector().Project, request, check.pass))
}

// MinorizeBoxes passes the rows of the request's boxes to use, in order.
func (k *Kernel) MinorizeBoxes(ctx context.Context, request *wire.BoxRequest, use func(*wire.VectorRows) error) error {
	request.Kernel = k.Instance
	check := rowCheck{kernel: k, left: 1, use: use}
	for _, edges := range request.GetEdges() {
		check.sizes = append(check.sizes, len(edges.GetAt())-1)
		check.left *= len(edges.GetAt()) - 1
	}
	return check.finish(Stream(ctx, k.Component, k.vector().Minorize, request, check.pass))
}

// A rowCheck lets through the expected number of rows, if every index in them is in range.
type rowCheck struct {
	kernel *Kernel
	sizes  []int
	left   int
	use    func(*wire.VectorRows) error
}

func (c *rowCheck) pass(r *wire.VectorRows) error {
	n, rows := len(c.sizes), len(r.GetTerms())
	c.left -= rows
	valid := c.left >= 0 && len(r.GetFirsts()) == len(r.GetLengths()) && total(r.GetLengths()) == len(r.GetValues()) &&
		n*total(r.GetTerms()) == len(r.GetFactors()) && (len(r.GetOutside()) == 0 || len(r.GetOutside()) == 2*n*rows)
	for i, f := range r.GetFactors() {
		valid = valid && int(f) < len(r.Firsts) && int(r.Firsts[f])+int(r.Lengths[f]) <= c.sizes[i%n]
	}
	if !valid || slices.ContainsFunc(r.GetValues(), notFinite) || slices.ContainsFunc(r.GetOutside(), notFinite) || math.IsNaN(r.GetEntanglement()) {
		return c.kernel.Malformed("a row has the wrong shape, or a value that is not a number")
	}
	return c.use(r)
}

func (c *rowCheck) finish(err error) error {
	if err == nil && c.left > 0 {
		return c.kernel.Malformed("%d rows are missing", c.left)
	}
	return err
}

func total(counts []uint32) (sum int) {
	for _, n := range counts {
		sum += int(n)
	}
	return sum
}
