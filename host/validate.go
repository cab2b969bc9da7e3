package host

import (
	"context"

	"github.com/ergodic-project/ergodic/host/result"
)

// Validate checks every model against its plugins, without solving. A sweep is at
// fault only if all its points have the same fault; see [Project.SurveySweeps] for the rest.
// A fault in the files is a [*ConfigError]; any other error is a plugin's.
func (p *Project) Validate(ctx context.Context) error { return p.placed(p.work.Validate(ctx)) }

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
