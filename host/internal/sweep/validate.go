package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/result"
)

// How many points of a sweep are examined: to find a fault that they all share, and to list the invalid ones.
const (
	pointsForSharedFault = 1000
	pointsForSurvey      = 10_000
)

// Validate checks every model against its plugins, without solving. A sweep is at
// fault only if all its points have the same fault; see [Project.Survey] for the rest.
func (p *Project) Validate(ctx context.Context) error {
	_, err := p.newSolver(NewLimits(0, 0)).validate(ctx)
	return err
}

// Warnings validates the models, and returns those that would be solved with a warning which is known beforehand. For a sweep it is that of one point.
func (p *Project) Warnings(ctx context.Context) (warned []result.Model, err error) {
	models, err := p.newSolver(NewLimits(0, 0)).validate(ctx)
	for _, m := range models {
		if m.warnings != nil && len(m.warnings()) > 0 {
			warned = append(warned, result.Model{Name: m.Name, Status: result.OK, Warnings: m.warnings()})
		}
	}
	return warned, err
}

// validate returns the plan unless the configuration is at fault.
func (s *solver) validate(ctx context.Context) (plan, error) {
	p := s.project
	if len(p.Models) == 0 {
		return nil, config.Refuse("No model", `The configuration has no model block. Write one, such as model "income" { kernel "ar1" { rho = 0.9 } } over several lines.`)
	}
	if slices.ContainsFunc(p.Models, (*config.Model).HasBuiltinKernel) { // its process can start while data files are read
		var starting sync.WaitGroup
		starting.Go(func() { _, _ = s.start(ctx, nil) }) // the first check meets the error again
		defer starting.Wait()
	}
	models, all := p.plan()
	var failures []error
	for _, m := range models {
		diags, err := s.sharedFaults(ctx, m)
		all, failures = append(all, diags...), append(failures, err)
	}
	if all.HasErrors() {
		return nil, all
	}
	return models, errors.Join(failures...)
}

// sharedFaults returns the faults that every examined point has. It usually stops at the first point.
func (s *solver) sharedFaults(ctx context.Context, m *plannedModel) (shared hcl.Diagnostics, err error) {
	for point, err := range m.points(spread(m.size(), pointsForSharedFault)) {
		if err != nil {
			return nil, err
		}
		diags, err := s.check(ctx, m, point.Point)
		if err != nil {
			return nil, err
		}
		if shared == nil {
			shared = diags
		} else {
			shared = slices.DeleteFunc(shared, func(d *hcl.Diagnostic) bool {
				return !slices.ContainsFunc(diags, func(other *hcl.Diagnostic) bool { return d.Error() == other.Error() })
			})
		}
		if !shared.HasErrors() {
			return nil, nil
		}
	}
	return shared, nil
}

// spread picks about count of size indices, the ends among them. Its step is
// a prime that does not divide size, so that it does not keep to one line of a grid.
func spread(size, count int) func(index int) bool {
	step := (size + count - 1) / count
	for step > 1 && (size%step == 0 || !isPrime(step)) {
		step++
	}
	return func(index int) bool { return index%step == 0 || index == size-1 }
}

func isPrime(n int) bool {
	for d := 2; d*d <= n; d++ {
		if n%d == 0 {
			return false
		}
	}
	return true
}

// A Survey says how many of a sweep's points were checked.
type Survey struct {
	Model           string
	Points, Checked int
}

// Survey checks the arguments at each point of each sweep, or at ten thousand
// spread over a larger one. It passes each invalid point to invalid, as the
// failed result that a run would give. Call [Project.Validate] first.
func (p *Project) Survey(ctx context.Context, invalid func(result.Model)) ([]Survey, error) {
	models, diags := p.plan()
	if diags.HasErrors() {
		return nil, diags
	}
	s := p.newSolver(NewLimits(0, 0))
	var surveys []Survey
	for _, m := range models {
		if m.sweep == nil {
			continue
		}
		survey := Survey{Model: m.Name, Points: m.size()}
		for point, err := range m.points(spread(m.size(), pointsForSurvey)) {
			if err == nil {
				diags, err = s.check(ctx, m, point.Point)
			}
			if err != nil {
				return nil, err
			}
			if survey.Checked++; diags.HasErrors() {
				invalid(p.invalidPoint(task{m, point}, diags))
			}
		}
		surveys = append(surveys, survey)
	}
	return surveys, nil
}

// invalidPoint returns the result of a point whose arguments are at fault.
func (p *Project) invalidPoint(t task, diags hcl.Diagnostics) result.Model {
	messages := make([]string, len(diags))
	for i, d := range diags {
		if messages[i] = d.Summary + "; " + d.Detail; d.Subject != nil {
			messages[i] = fmt.Sprintf("%s: %s", d.Subject, messages[i])
		}
	}
	return result.Model{
		Name: t.model.Name, Point: t.Point.JSON(), Status: result.Failed, Cause: result.InvalidModel, Error: strings.Join(messages, " "), Warnings: []string{},
		Provenance: result.Provenance{Ergodic: p.Version, Components: []result.Component{}},
	}
}
