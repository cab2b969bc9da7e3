package remote

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func (c *Component) scalar() wire.ScalarClient { return wire.NewScalarClient(c.Process.Conn) }

func (k *Kernel) Survey(ctx context.Context) (_ *markov.Survey, err error) {
	if k.survey == nil {
		if k.survey, err = k.scalar().Survey(ctx, k.Instance); err != nil {
			return nil, k.Explain(ctx, err)
		}
	}
	return k.checkedSurvey(k.survey)
}

func (k *Kernel) checkedSurvey(survey *wire.SurveyReply) (*markov.Survey, error) {
	badWell := func(w *wire.Well) bool {
		return notFinite(w.GetCentre()+w.GetWidth()) || !(w.GetWidth() > 0 && w.GetStep() > 0)
	}
	if len(survey.GetWells()) == 0 || slices.ContainsFunc(survey.GetWells(), badWell) || len(survey.GetFarFields()) != 2*k.traits.Layers() {
		return nil, k.Malformed("the survey lacks valid wells or far fields")
	}
	if !(survey.GetValidLower() < survey.GetValidUpper() && survey.GetImageLower() <= survey.GetImageUpper() && survey.GetReachLower() <= survey.GetReachUpper()) {
		return nil, k.Malformed("the ends of an interval in the survey are out of order")
	}
	if !validTails(survey, k.traits.Layers()) {
		return nil, k.Malformed("the survey's tails or far moves name no regime, or hold a value that is not a number")
	}
	return &markov.Survey{
		Steps: lists.Map(survey.GetStepTails(), stepTailsOf), Poles: survey.GetPoles(), Traps: survey.GetTraps(), FarMoves: survey.GetFarMoves(),
		Valid: [2]float64{survey.GetValidLower(), survey.GetValidUpper()}, Image: [2]float64{survey.GetImageLower(), survey.GetImageUpper()},
		Reach: [2]float64{survey.GetReachLower(), survey.GetReachUpper()}, Smooth: survey.GetSmooth(), Heavy: survey.GetHeavy(), Discrete: survey.GetDiscrete(),
		Wells: lists.Map(survey.GetWells(), func(w *wire.Well) markov.Well {
			return markov.Well{Centre: w.GetCentre(), Width: w.GetWidth(), Step: w.GetStep(), Attracting: w.GetAttracting()}
		}),
		FarFields: lists.Map(survey.GetFarFields(), func(f *wire.FarField) markov.FarField {
			return markov.FarField{
				Probed: f.GetProbed(), TurningPoint: f.GetTurningPoint(), LogGrowth: f.GetLogGrowth(), SameSide: f.GetSameSide(), Lamperti: f.GetLamperti(),
				Switches: f.GetSwitches(), Collapses: f.GetCollapses(), FactorMedian: f.GetFactorMedian(), FactorSpread: f.GetFactorSpread(),
				Moves: movesOf(f), Walk: walkOf(f.GetWalk()),
			}
		}),
	}, nil
}

func (k *Kernel) Probe(ctx context.Context, regime int, xs []float64) (_ []markov.Probe, err error) {
	request := &wire.ProbeRequest{Kernel: k.recalled(), Regime: uint32(regime), X: xs, AcceptPlain: true}
	reply := k.inBatch(ctx, &wire.Call{Probe: request}).GetProbe()
	if reply == nil {
		request.Kernel = k.Instance
		if reply, err = k.scalar().Probe(ctx, request); err != nil {
			return nil, k.Explain(ctx, err)
		}
	}
	probes := reply.GetProbes()
	if plain := k.plainProbes(reply.GetPlain(), len(xs)); plain != nil {
		return plain, nil
	}
	malformed := func(p *wire.Probe) bool {
		return len(p.GetAtomPlaces()) != len(p.GetAtomMasses()) || slices.ContainsFunc(p.GetAtomMasses(), notSize) || !(p.GetLower() <= p.GetUpper())
	}
	if len(probes) != len(xs) || slices.ContainsFunc(probes, malformed) {
		return nil, k.Malformed("the probes do not match the %d points asked for", len(xs))
	}
	return lists.Map(probes, func(p *wire.Probe) markov.Probe {
		return markov.Probe{
			Fault: k.Fault(p.GetFault()), Median: p.GetMedian(), Spread: p.GetSpread(), Mean: p.GetMean(), Variance: p.GetVariance(),
			Support: [2]float64{p.GetLower(), p.GetUpper()}, Breakpoints: p.GetBreakpoints(), Atoms: p.GetAtomPlaces(), Ending: k.ending(p.GetTally()),
		}
	}), nil
}

// plainProbes returns nil unless the columns hold n valid probes.
func (k *Kernel) plainProbes(p *wire.PlainProbes, n int) []markov.Probe {
	columns := [][]float64{p.GetLower(), p.GetUpper(), p.GetMedian(), p.GetSpread(), p.GetMean(), p.GetVariance()}
	if p == nil || slices.ContainsFunc(columns, func(c []float64) bool { return len(c) != n }) {
		return nil
	}
	probes := make([]markov.Probe, n)
	for i := range probes {
		if !(p.Lower[i] <= p.Upper[i]) {
			return nil
		}
		probes[i] = markov.Probe{Support: [2]float64{p.Lower[i], p.Upper[i]}, Median: p.Median[i], Spread: p.Spread[i], Mean: p.Mean[i], Variance: p.Variance[i], Ending: k.ending(0)}
	}
	return probes
}

func toWire(cells []markov.Cell) []*wire.Cell {
	return lists.Map(cells, func(c markov.Cell) *wire.Cell { return &wire.Cell{Lower: c.Lo, Upper: c.Hi, Regime: uint32(c.Regime)} })
}

// leastMass is the most negative mass of a block that can be quadrature error, in a row of the mass 1.
const leastMass = -1e-9

func (k *Kernel) Project(ctx context.Context, p markov.Projection, use func(markov.Block)) error {
	if k.traits.Weighted {
		return k.projectWeighted(ctx, p, use)
	}
	return k.project(ctx, p, use)
}

func (k *Kernel) project(ctx context.Context, p markov.Projection, use func(markov.Block)) error {
	sources, targets := p.Sources, p.Targets
	request := &wire.ProjectRequest{Sources: toWire(sources), Targets: toWire(targets), Atoms: toWire(p.Atoms), Tolerance: p.Tolerance}
	answered := make([]bool, len(sources))
	err := streamRecalled(ctx, k, &request.Kernel, k.scalar().Project, request, func(row *wire.ProjectRow) error {
		values := row.GetValues()
		if int(row.GetSource()) >= len(sources) || answered[row.GetSource()] {
			return k.Malformed("a row of the matrix was not asked for, or came twice")
		}
		if len(row.GetErrors()) != len(row.GetTargets()) || slices.ContainsFunc(values, notFinite) || slices.ContainsFunc(row.GetErrors(), notSize) {
			return k.Malformed("a row of the matrix has the wrong shape, or a value that is not a number")
		}
		least := leastMass
		if k.Traits().Weighted {
			least *= max(1, floats.Norm(values, math.Inf(1)))
		}
		for i, target := range row.GetTargets() {
			if int(target) >= len(targets) {
				return k.Malformed("a row of the matrix names a cell that was not asked for")
			}
			size := sources[row.GetSource()].Size() * targets[target].Size()
			if size > len(values) || values[0] < least {
				return k.Malformed("a block of the matrix is too short, or has negative mass")
			}
			use(markov.Block{Source: int(row.GetSource()), Target: int(target), Values: values[:size:size], Error: row.GetErrors()[i]})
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
