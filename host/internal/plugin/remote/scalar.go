package remote

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Kernel is a kernel component whose traits are known.
type Kernel struct {
	*Component
	Traits *wire.Traits
}

// Regimes returns the number of regimes, which is 1 for a kernel without them.
func (k *Kernel) Regimes() int { return max(1, int(k.Traits.GetRegimes())) }

func (c *Component) scalar() wire.ScalarClient { return wire.NewScalarClient(c.Process.Conn) }

func notFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

func notSize(v float64) bool { return notFinite(v) || v < 0 }

// Survey returns where the chain can settle.
func (k *Kernel) Survey(ctx context.Context) (survey *wire.SurveyReply, err error) {
	if survey = k.survey; survey == nil {
		if survey, err = k.scalar().Survey(ctx, k.Instance); err != nil {
			return nil, k.Explain(ctx, err)
		}
	}
	badWell := func(w *wire.Well) bool {
		return notFinite(w.GetCentre()+w.GetWidth()) || !(w.GetWidth() > 0 && w.GetStep() > 0)
	}
	if len(survey.GetWells()) == 0 || slices.ContainsFunc(survey.GetWells(), badWell) || len(survey.GetFarFields()) != 2*k.Regimes() {
		return nil, k.Malformed("the survey lacks valid wells or far fields")
	}
	if !(survey.GetValidLower() < survey.GetValidUpper() && survey.GetImageLower() <= survey.GetImageUpper() && survey.GetReachLower() <= survey.GetReachUpper()) {
		return nil, k.Malformed("the ends of an interval in the survey are out of order")
	}
	return survey, nil
}

// Probe summarises the law of the next state from each x. A probe may hold a fault.
func (k *Kernel) Probe(ctx context.Context, regime int, xs []float64) ([]*wire.Probe, error) {
	reply, err := k.scalar().Probe(ctx, &wire.ProbeRequest{Kernel: k.Instance, Regime: uint32(regime), X: xs})
	if err != nil {
		return nil, k.Explain(ctx, err)
	}
	probes := reply.GetProbes()
	malformed := func(p *wire.Probe) bool {
		return len(p.GetAtomPlaces()) != len(p.GetAtomMasses()) || slices.ContainsFunc(p.GetAtomMasses(), notSize) || !(p.GetLower() <= p.GetUpper())
	}
	if len(probes) != len(xs) || slices.ContainsFunc(probes, malformed) {
		return nil, k.Malformed("the probes do not match the %d points asked for", len(xs))
	}
	return probes, nil
}

// Project passes each nonzero block of the Galerkin matrix to use, with its error estimate.
func (k *Kernel) Project(ctx context.Context, request *wire.ProjectRequest, use func(source, target int, values []float64, err float64)) error {
	request.Kernel = k.Instance
	sources, targets := request.GetSources(), request.GetTargets()
	answered := make([]bool, len(sources))
	err := Stream(ctx, k.Component, k.scalar().Project, request, func(row *wire.ProjectRow) error {
		values := row.GetValues()
		if int(row.GetSource()) >= len(sources) || answered[row.GetSource()] {
			return k.Malformed("a row of the matrix was not asked for, or came twice")
		}
		if len(row.GetErrors()) != len(row.GetTargets()) || slices.ContainsFunc(values, notFinite) || slices.ContainsFunc(row.GetErrors(), notSize) {
			return k.Malformed("a row of the matrix has the wrong shape, or a value that is not a number")
		}
		for i, target := range row.GetTargets() {
			if int(target) >= len(targets) {
				return k.Malformed("a row of the matrix names a cell that was not asked for")
			}
			size := sources[row.GetSource()].Size() * targets[target].Size()
			if size > len(values) || values[0] < -1e-9 {
				return k.Malformed("a block of the matrix is too short, or has negative mass")
			}
			use(int(row.GetSource()), int(target), values[:size:size], row.GetErrors()[i])
			values = values[size:]
		}
		if answered[row.GetSource()] = true; len(values) > 0 {
			return k.Malformed("a row of the matrix has more values than its blocks")
		}
		return nil
	})
	if err == nil && slices.Contains(answered, false) {
		return k.Malformed("rows of the matrix are missing")
	}
	return err
}

// Evaluate returns a quantity of the next state's law from each x at each y, by rows.
// With regimes it is joint with the move to request.NextRegime.
func (k *Kernel) Evaluate(ctx context.Context, request *wire.EvaluateRequest) ([]float64, error) {
	values, _, err := k.evaluate(ctx, request)
	return values, err
}

// Rows are the densities on a product grid.
type Rows struct {
	ys, values []float64
	// In the compact form row i is shifts[i] + scales[i]·innovation.
	innovation     dist.Law
	shifts, scales []float64
}

// Fill sets dst to the density from x[row] at each y.
func (r *Rows) Fill(dst []float64, row int) {
	if r.shifts == nil {
		copy(dst, r.values[row*len(r.ys):])
		return
	}
	r.innovation.Affine(r.shifts[row], r.scales[row]).Densities(dst, r.ys)
}

// At returns the same rows at other y, or nil if that needs the plugin.
func (r *Rows) At(ys []float64) *Rows {
	if r.shifts == nil {
		return nil
	}
	return &Rows{ys: ys, innovation: r.innovation, shifts: r.shifts, scales: r.scales}
}

// Densities returns the density of a kernel without regimes on a product grid.
// If the plugin can describe it compactly, a row is computed only when it is read.
func (k *Kernel) Densities(ctx context.Context, xs, ys []float64) (_ *Rows, err error) {
	var values []float64
	compact := k.inBatch(ctx, &wire.Call{Compact: &wire.EvaluateRequest{Kernel: k.Instance, X: xs}}).GetCompact()
	if compact == nil {
		values, compact, err = k.evaluate(ctx, &wire.EvaluateRequest{X: xs, Y: ys, AcceptCompact: true})
	}
	if compact == nil {
		return &Rows{ys: ys, values: values}, err
	}
	innovation, err := formula.CompileDistribution(compact.GetInnovation())
	shifts, scales := compact.GetShift(), compact.GetScale()
	if err != nil || len(shifts) != len(xs) || len(scales) != len(xs) ||
		slices.ContainsFunc(shifts, notFinite) || slices.ContainsFunc(scales, notFinite) || slices.Contains(scales, 0) {
		return nil, k.Malformed("the compact form of the kernel is not valid")
	}
	return &Rows{ys: ys, innovation: innovation, shifts: shifts, scales: scales}, nil
}

func (k *Kernel) evaluate(ctx context.Context, request *wire.EvaluateRequest) (values []float64, compact *wire.LocationScale, err error) {
	request.Kernel = k.Instance
	xs, ys := request.GetX(), request.GetY()
	err = Stream(ctx, k.Component, k.scalar().Evaluate, request, func(reply *wire.EvaluateReply) error {
		if request.GetAcceptCompact() {
			compact = reply.GetCompact()
		}
		if values = append(values, reply.GetValues()...); len(values) > len(xs)*len(ys) {
			return k.Malformed("more values than were asked for")
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, nil, err
	case compact != nil:
		return nil, compact, nil
	case len(values) != len(xs)*len(ys):
		return nil, nil, k.Malformed("%d values for a grid of %d by %d", len(values), len(xs), len(ys))
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return !(v >= 0) }); i >= 0 {
		return nil, nil, k.Fault(&wire.Fault{Message: fmt.Sprintf(
			"at x = %g: the value at y = %g is %g, but it must be a number and not negative", xs[i/len(ys)], ys[i%len(ys)], values[i])})
	}
	return values, nil, nil
}

// Simulate passes the consecutive parts of one sample path to use.
func (k *Kernel) Simulate(ctx context.Context, request *wire.SimulateRequest, use func(*wire.Path) error) error {
	request.Kernel = k.Instance
	return Stream(ctx, k.Component, k.scalar().Simulate, request, func(path *wire.Path) error {
		dimension, states := int(k.Traits.GetDimension()), path.GetStates()
		if len(states)%dimension != 0 || k.Traits.GetRegimes() > 0 && len(path.GetRegimes()) != len(states) || slices.ContainsFunc(states, notFinite) {
			return k.Malformed("a sample path has the wrong shape, or a value that is not a number")
		}
		return use(path)
	})
}
