package sweep

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/result"
)

// solveInTurn works on the caller's goroutine. For one small model, handing it to a worker would add a tenth to the time.
func (r *runner) solveInTurn(ctx context.Context, points *journal.Journal, meter *meter, use func(result.Model) error) error {
	for t, err := range r.plan.tasks(r.Shard) {
		var results []result.Model
		if err == nil {
			results, err = r.solver.complete(ctx, []task{t}, points, meter)
		}
		if err == nil {
			err = use(results[0])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// SolvePoint solves one point of one model as [Project.Run] would. It reports false if there is no such point.
func (p *Project) SolvePoint(ctx context.Context, limits Limits, m *config.Model, index int) (result.Model, bool) {
	sweep, diags := m.Sweep()
	planned := &plannedModel{Model: m, sweep: sweep}
	for point, err := range planned.points(func(i int) bool { return i == index }) {
		if err == nil && !diags.HasErrors() {
			return p.newSolver(limits).record(ctx, task{planned, point}, limits.Memory, nil).Result, true
		}
	}
	return result.Model{}, false
}
