package remote

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func (c *Component) vector() wire.VectorClient { return wire.NewVectorClient(c.Process.Conn) }

func (k *Kernel) ProbeStates(ctx context.Context, states [][]float64) ([]markov.VectorProbe, error) {
	reply, err := k.vector().Probe(ctx, &wire.VectorProbeRequest{Kernel: k.Instance, States: slices.Concat(states...)})
	if err != nil {
		return nil, k.Explain(ctx, err)
	}
	n := k.traits.Dimension
	bad := func(p *wire.VectorProbe) bool {
		shocks, covariance := len(p.GetShocks()), len(p.GetCovariance())
		return shocks != 0 && shocks != n || covariance != 0 && covariance != n*n
	}
	if len(reply.GetProbes()) != len(states) || slices.ContainsFunc(reply.GetProbes(), bad) {
		return nil, k.Malformed("the probes do not match the states")
	}
	return lists.Map(reply.GetProbes(), func(p *wire.VectorProbe) markov.VectorProbe {
		return markov.VectorProbe{Covariance: p.GetCovariance(), Shocks: lists.Map(p.GetShocks(), func(z *wire.Shock) markov.Shock {
			return markov.Shock{
				Centre: z.GetCentre(), Spread: z.GetSpread(), Normal: z.GetNormal(), Discrete: z.GetDiscrete(), Support: [2]float64{z.GetLower(), z.GetUpper()}, Atoms: z.GetAtoms(),
				Breaks: z.GetBreaks(), Tails: tailsOf(z.GetBelow(), z.GetAbove()),
			}
		})}
	}), nil
}

func (k *Kernel) ProjectStates(ctx context.Context, p markov.VectorProjection, use func(*markov.TensorRows) error) error {
	request := &wire.VectorProjectRequest{Kernel: k.Instance, States: p.States, Frame: p.Frame, Origin: p.Origin, Regimes: p.Regimes, Marginal: p.Marginal, Tolerance: p.Tolerance, Points: p.Points}
	check := rowCheck{kernel: k, left: len(p.States) / len(p.Axes), use: use}
	for _, axis := range p.Axes {
		panels := lists.Map(axis.Panels, func(p markov.TestPanel) *wire.TestPanel {
			return &wire.TestPanel{Lower: p.Lo, Upper: p.Hi, First: uint32(p.First), Coefficients: p.Coefficients}
		})
		request.Axes = append(request.Axes, &wire.TestAxis{Size: uint32(axis.Size), Panels: panels, Atoms: axis.Atoms, Nodes: axis.Nodes, Weights: axis.Weights})
		check.sizes = append(check.sizes, axis.Size)
	}
	if !p.Marginal {
		check.sizes[0] *= k.traits.Layers()
	}
	return check.finish(stream(ctx, k.Component, k.vector().Project, request, check.pass))
}

// boxParts says, for each minimizer that the plane offers, into how many parts it divides the sides of a box.
var boxParts = map[string]uint32{"endpoints": 1, "auto": 2}

// MinimizesBoxes reports whether a minimizer works in the plane.
func MinimizesBoxes(minimizer *config.Component) bool {
	return minimizer.Plugin == nil && boxParts[minimizer.Name] > 0
}

func (k *Kernel) BoxInfima(ctx context.Context, edges [][]float64, use func(*markov.TensorRows) error) error {
	request := &wire.BoxRequest{Kernel: k.Instance, Parts: boxParts[k.Minimizer.Config.Name]}
	check := rowCheck{kernel: k, left: 1, use: use}
	for _, own := range edges {
		request.Edges, check.sizes = append(request.Edges, &wire.Points{At: own}), append(check.sizes, len(own)-1)
		check.left *= len(own) - 1
	}
	return check.finish(stream(ctx, k.Component, k.vector().Minorize, request, check.pass))
}

// A rowCheck lets through the expected number of rows, if every index in them is in range.
type rowCheck struct {
	kernel *Kernel
	sizes  []int
	left   int
	use    func(*markov.TensorRows) error
}

func (c *rowCheck) pass(r *wire.VectorRows) error {
	n, rows := len(c.sizes), len(r.GetTerms())
	c.left -= rows
	valid := c.left >= 0 && len(r.GetFirsts()) == len(r.GetLengths()) && total(r.GetLengths()) == len(r.GetValues()) &&
		n*total(r.GetTerms()) == len(r.GetFactors()) && (len(r.GetOutside()) == 0 || len(r.GetOutside()) == 2*n*rows) &&
		(len(r.GetErrors()) == 0 || len(r.GetErrors()) == rows) && !slices.ContainsFunc(r.GetErrors(), notSize) &&
		(!c.kernel.tallies() || len(r.GetEnded()) == rows) && !slices.ContainsFunc(r.GetEnded(), notFinite)
	for i, f := range r.GetFactors() {
		valid = valid && int(f) < len(r.Firsts) && int(r.Firsts[f])+int(r.Lengths[f]) <= c.sizes[i%n]
	}
	if !valid || slices.ContainsFunc(r.GetValues(), notFinite) || slices.ContainsFunc(r.GetOutside(), notFinite) || math.IsNaN(r.GetEntanglement()) {
		return c.kernel.Malformed("a row has the wrong shape, or a value that is not a number")
	}
	out, values := &markov.TensorRows{Terms: r.GetTerms(), Factors: r.GetFactors(), Outside: r.GetOutside(), Dependence: r.GetEntanglement(), Errors: r.GetErrors(), Ended: r.GetEnded()}, r.GetValues()
	for i, length := range r.GetLengths() {
		out.Bands, values = append(out.Bands, markov.Band{First: int(r.Firsts[i]), Values: values[:length]}), values[length:]
	}
	c.kernel.discountRows(out)
	return c.use(out)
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
