package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/analysis/derivative"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A family is one model at many values of some parameters. Each member starts from the discretizations of one that is solved.
type family struct {
	// quiet keeps no law and reports no progress.
	quiet      Pipeline
	progress   markov.Resources
	spec       *config.Spec
	parameters []config.Parameter
	// asked returns what is solved of a member.
	asked func(*config.Spec) *config.Spec
	// guide is nil until a member is solved.
	guide *member
	// inherits is set if no error of a member is taken to be below the guide's.
	inherits bool
	crew     remote.Crew
}

// A member is the outcome at one point.
type member struct {
	Outcome
	at    []float64
	trail *solve.Trail
}

func (p *Pipeline) family(spec *config.Spec, parameters []config.Parameter) *family {
	var starting sync.Mutex
	f := &family{progress: p.Resources, spec: spec, parameters: parameters, asked: func(s *config.Spec) *config.Spec { return s }}
	f.quiet = Pipeline{Version: p.Version, Resources: markov.Resources{Memory: p.Memory}, Start: func(ctx context.Context, plugin *config.Plugin) (*launch.Process, error) {
		starting.Lock()
		defer starting.Unlock()
		return p.Start(ctx, plugin)
	}}
	return f
}

// A member follows the guide if no parameter differs by more than the first share, and may inherit its errors within the second. Both are fitted.
const followShare, nearShare = 0.05, 2e-3

// follow returns the context for a member.
func (f *family) follow(ctx context.Context, at []float64) (context.Context, *solve.Trail) {
	within := func(share float64) bool {
		return f.guide != nil && !slices.ContainsFunc(lists.Range(len(at)), func(i int) bool { return math.Abs(at[i]-f.guide.at[i]) > share*math.Abs(f.guide.at[i]) })
	}
	if !within(followShare) {
		return solve.WithTrail(ctx, nil, false)
	}
	return solve.WithTrail(ctx, f.guide.trail, f.inherits && within(nearShare))
}

func (f *family) place(at []float64) string {
	return strings.Join(lists.Map(lists.Range(len(at)), func(i int) string { return fmt.Sprintf("%s = %.10g", f.parameters[i].Name, at[i]) }), ", ")
}

func (f *family) solve(ctx context.Context, at []float64, tolerance float64) *member {
	m := &member{at: at}
	spec, diags := f.spec.With(f.parameters, at)
	if diags.HasErrors() {
		m.Status, m.err = result.Failed, diags
		return m
	}
	spec.Bare()
	spec.Method.Tolerance = tolerance
	ctx, m.trail = f.follow(ctx, at)
	m.Outcome = f.quiet.run(ctx, f.asked(spec), (*Model).solve)
	return m
}

// Members of up to smallModel unknowns share their calls and the cores. Larger ones take turns, each with all the memory. Fitted.
const smallModel = 400

// solveAll fails only for what another point would not mend.
func (f *family) solveAll(ctx context.Context, points [][]float64, tolerance float64) ([]*member, error) {
	members := make([]*member, len(points))
	if f.guide == nil || f.guide.States > smallModel || len(points) == 1 {
		for i, at := range points {
			f.progress.Progress("at %s", f.place(at))
			if members[i] = f.solve(ctx, at, tolerance); members[i].fatal() != nil {
				return nil, members[i].err
			}
		}
		return members, nil
	}
	var group sync.WaitGroup
	for share := range slices.Chunk(lists.Range(len(points)), 1+len(points)/runtime.GOMAXPROCS(0)) {
		group.Go(func() {
			f.crew.Together(ctx, len(share), func(ctx context.Context, k int) { members[share[k]] = f.solve(ctx, points[share[k]], tolerance) })
		})
	}
	group.Wait()
	return members, cmp.Or(lists.Map(members, (*member).fatal)...)
}

func (m *member) fatal() error {
	if m.Cause == result.Timeout || m.Cause == result.PluginFailure || errors.Is(m.err, context.Canceled) || errors.Is(m.err, context.DeadlineExceeded) {
		return m.err
	}
	return nil
}

// sample returns the figures that read finds in a member, or why it has none.
func (f *family) sample(m *member, read func(*member) derivative.Sample) derivative.Sample {
	if m.Status == result.Failed {
		return derivative.Sample{Err: fmt.Errorf("at %s: %w", f.place(m.at), m.err)}
	}
	return read(m)
}
