package sweep

import (
	"iter"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/pipeline"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
)

// A plannedModel is a model with its sweep evaluated.
type plannedModel struct {
	*config.Model
	// sweep is nil for a model without one, which counts as a single point.
	sweep *config.Sweep
	// first is the number of points in the models before it.
	first int
	// prepared is the model as it was validated, if it has no sweep.
	prepared *pipeline.Model
	// warnings returns those of the last point that was found valid. It is nil if none was.
	warnings func() []string
}

func (m *plannedModel) size() int {
	if m.sweep == nil {
		return 1
	}
	return m.sweep.Size
}

// points yields the points whose index is wanted.
func (m *plannedModel) points(wanted func(index int) bool) iter.Seq2[config.IndexedPoint, error] {
	if m.sweep != nil {
		return m.sweep.Points(wanted)
	}
	return func(yield func(config.IndexedPoint, error) bool) {
		if wanted(0) {
			yield(config.IndexedPoint{}, nil)
		}
	}
}

// A plan is the work of a run, in the order of its results.
type plan []*plannedModel

// plan leaves out the models whose sweep is at fault.
func (p *Project) plan() (models plan, all hcl.Diagnostics) {
	for _, m := range p.Models {
		sweep, diags := m.Sweep()
		if all = append(all, diags...); !diags.HasErrors() {
			models = append(models, &plannedModel{Model: m, sweep: sweep, first: models.size()})
		}
	}
	return models, all
}

func (pl plan) size() int {
	if len(pl) == 0 {
		return 0
	}
	last := pl[len(pl)-1]
	return last.first + last.size()
}

// A task is one solve.
type task struct {
	model *plannedModel
	config.IndexedPoint
}

func (pl plan) tasks(shard journal.Shard) iter.Seq2[task, error] {
	return func(yield func(task, error) bool) {
		for _, m := range pl {
			for point, err := range m.points(func(index int) bool { return shard.Holds(m.first + index) }) {
				if !yield(task{m, point}, err) {
					return
				}
			}
		}
	}
}
