package minorant

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Series solves one model on several partitions, and measures each against one reference.
type Series struct {
	job       *job.Job
	reference *reference
	last      *solution
}

// NewSeries solves for the reference.
func NewSeries(ctx context.Context, j *job.Job) (*Series, error) {
	r, err := solveReference(ctx, j)
	return &Series{job: j, reference: r}, err
}

// Reference returns the adaptive solution, its tail indices and its error.
func (s *Series) Reference() (*piecewise.Law, result.TailIndex, float64) {
	return s.reference.Law, s.reference.figures.TailIndex, s.reference.err
}

// Edges returns the job's partition. If that leaves the mesh open, it is so many times coarser than a solve would choose.
func (s *Series) Edges(ctx context.Context, coarser uint32) ([]float64, error) {
	suggestion, err := suggest(ctx, s.job, s.reference)
	if err != nil {
		return nil, err
	}
	suggestion.Cells /= coarser
	return s.job.Partition.Partition(ctx, suggestion)
}

// Measure solves on one partition, and adds its errors to the study. The first sets the study's window and anchor.
func (s *Series) Measure(ctx context.Context, edges []float64, study *result.Study) error {
	solved, err := solveOn(ctx, s.job, s.reference, edges)
	if err != nil {
		return err
	}
	level := result.Level{Cells: len(edges) - 1, Error: result.Number(solved.distance), Defect: result.Number(solved.defect)}
	for i, x := range edges {
		cell := min(i, level.Cells-1)
		width, gap := edges[cell+1]-edges[cell], math.Abs(solved.density[i]-s.reference.Density(x))
		level.Mesh, level.GridL1, level.GridSup = max(level.Mesh, width), level.GridL1+result.Number(width*gap), max(level.GridSup, result.Number(gap))
	}
	// An edge has fallen on a pole of the density.
	if level.GridL1 > 10*level.Error+1e-6 {
		level.GridL1, level.GridSup = result.None(), result.None()
	}
	if study.Levels == nil {
		study.Window, study.Anchor, study.Outside = [2]float64{edges[0], edges[level.Cells]}, solved.anchor, solved.outside
	}
	study.Levels, s.last = append(study.Levels, level), solved
	return nil
}

// Warn says what spoils the solution on the last partition.
func (s *Series) Warn() { s.last.warn() }
