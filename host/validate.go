package host

import (
	"context"

	"github.com/ergodic-project/ergodic/host/result"
)

// Validate checks every model against its plugins, without solving. A sweep is at
// fault only if all its points have the same fault; see [Project.SurveySweeps] for the rest.
// A fault in the files is a [*ConfigError]; any other error is a plugin's.
func (p *Project) Validate(ctx context.Context) error { return p.placed(p.work.Validate(ctx)) }

// Warnings is [Project.Validate] that also returns what is doubtful but no fault, such as a local that is drawn
// twice. Each result has only a model's name and its warnings. A run gives them too.
func (p *Project) Warnings(ctx context.Context) ([]result.Model, error) {
	warned, err := p.work.Warnings(ctx)
	return warned, p.placed(err)
}

// A SweepSurvey says how many of a sweep's points were checked.
type SweepSurvey struct {
	Model           string
	Points, Checked int
}

// SurveySweeps checks the arguments at each point of each sweep, or at ten thousand
// spread over a larger one. It passes each invalid point to invalid, as the
// failed result that a run would give. Call [Project.Validate] first.
func (p *Project) SurveySweeps(ctx context.Context, invalid func(result.Model)) ([]SweepSurvey, error) {
	surveys, err := p.work.Survey(ctx, invalid)
	var all []SweepSurvey
	for _, s := range surveys {
		all = append(all, SweepSurvey(s))
	}
	return all, p.placed(err)
}
