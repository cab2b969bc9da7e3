package solve_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A stage is a fake discretization, and its own answer. Refinement goes to the next of its script.
type stage struct {
	discretize.Discretization
	// unverified marks one that asks for refinement before any verification.
	unverified bool
	verdict    solve.Verdict
	// endless marks one whose solve lasts until it is stopped.
	endless bool
	// failure is the error of its solve, and obstacle that of its refinement.
	failure, obstacle error

	index int
	next  *stage
	// log receives the verifications, and the refinements with their excess.
	log *[]string
}

func (*stage) Goals() []discretize.Goal { return nil }

func (s *stage) Verify(context.Context) (solve.Verdict, error) {
	*s.log = append(*s.log, fmt.Sprint("verify ", s.index))
	return s.verdict, nil
}

func (s *stage) Refine(_ context.Context, _ []discretize.Goal, excess float64) (discretize.Discretization, error) {
	if s.obstacle != nil || s.next == nil || excess == 0 && !s.unverified {
		return nil, s.obstacle
	}
	*s.log = append(*s.log, fmt.Sprint("refine at ", excess))
	return s.next, nil
}

var errRecoverable = errors.New("the window is too short")

func (s *stage) Recover(_ context.Context, failure error) (discretize.Discretization, error) {
	if errors.Is(failure, errRecoverable) {
		return s.next, nil
	}
	return nil, failure
}

func ask(ctx context.Context, d discretize.Discretization) (*stage, error) {
	if d.(*stage).endless {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	return d.(*stage), d.(*stage).failure
}

func excesses(values ...float64) []stage {
	return lists.Map(values, func(v float64) stage { return stage{verdict: solve.Verdict{Excess: v}} })
}

func lacking(digits float64) stage {
	return stage{verdict: solve.Verdict{Excess: 0.5, Lacking: digits}}
}

// run numbers the stages through all the methods.
func run(ctx context.Context, scripts ...[]stage) (r solve.Result[*stage], log []string, err error) {
	index := 0
	methods := lists.Map(scripts, func(script []stage) discretize.Method {
		for i := range script {
			if script[i].index, script[i].log, index = index, &log, index+1; i > 0 {
				script[i-1].next = &script[i]
			}
		}
		return discretize.Is(&script[0])
	})
	r, err = solve.Refine(ctx, methods, discretize.Scope{}, ask)
	return r, log, err
}

func TestVerificationWaitsForTheGoalsAndThenGuidesRefinement(t *testing.T) {
	_, log, err := run(t.Context(), append([]stage{{unverified: true}}, excesses(40, 0.5, 0.1)...))
	if want := []string{"refine at 0", "verify 1", "refine at 40", "verify 2"}; err != nil || !slices.Equal(log, want) {
		t.Errorf("got %q and %v, want %q", log, err, want)
	}
}

func TestWhichAnswerStands(t *testing.T) {
	exhausted := markov.Diagnose(markov.Exhausted, "no finer one")
	for name, c := range map[string]struct {
		scripts     [][]stage
		best, last  int
		hasObstacle bool
	}{
		"the best, once three gain too little":      {[][]stage{excesses(100, 10, 9, 20, 9.5, 0.1)}, 2, 4, false},
		"steady gains go on":                        {[][]stage{excesses(32, 16, 8, 4, 2, 1, 0.1)}, 5, 5, false},
		"an answer that needs another to tell":      {[][]stage{excesses(math.Inf(1), 0.5)}, 1, 1, false},
		"the one that lacks fewest digits":          {[][]stage{{lacking(3), lacking(1), lacking(2)}}, 1, 2, false},
		"a tolerance that was met is not given up":  {[][]stage{append([]stage{lacking(3)}, excesses(2, 0.1)...)}, 0, 1, false},
		"an obstacle is kept, and the last checked": {[][]stage{{{unverified: true}, {verdict: solve.Verdict{Excess: 7}, obstacle: exhausted}, {}}}, 1, 1, true},
		"a failed solve can be recovered from":      {[][]stage{{{failure: errRecoverable}, {}}}, 1, 1, false},
		"a complete answer needs no other method":   {[][]stage{excesses(1), excesses(0.1)}, 0, 0, false},
		"a miss goes to the next method":            {[][]stage{excesses(2), excesses(5)}, 1, 1, false},
		"so do missing digits":                      {[][]stage{{lacking(1)}, excesses(0.1)}, 1, 1, false},
		"so does a diagnosis":                       {[][]stage{{{failure: markov.Diagnose(markov.Unsuitable, "no")}}, {{}}}, 1, 1, false},
		"so does a state without a law":             {[][]stage{{{failure: markov.ErrUndefined}}, {{}}}, 1, 1, false},
	} {
		r, log, err := run(t.Context(), c.scripts...)
		if err != nil || r.Answer.index != c.best || r.Verdict != r.Answer.verdict || log[len(log)-1] != fmt.Sprint("verify ", c.last) || errors.Is(r.Obstacle, exhausted) != c.hasObstacle {
			t.Errorf("%s: got %+v and %v after %q, want stage %d after verifying %d", name, r, err, log, c.best, c.last)
		}
	}
}

func TestABreakdownIsNotLeftToTheNextMethod(t *testing.T) {
	crash := errors.New("the plugin died")
	for _, s := range []stage{{failure: crash}, {obstacle: crash}} {
		if _, log, err := run(t.Context(), []stage{s}, excesses(0.5)); !errors.Is(err, crash) || log != nil {
			t.Errorf("got %v after %q", err, log)
		}
	}
}

func TestNoAnswerStandsAfterTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := run(ctx, excesses(0.5)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestEndlessRefinementEnds(t *testing.T) {
	r, _, err := run(t.Context(), slices.Repeat([]stage{{unverified: true, verdict: solve.Verdict{Excess: 2}}}, 1000))
	if err != nil || !errors.Is(r.Obstacle, markov.Exhausted) || r.Answer.next == nil {
		t.Errorf("got %+v and %v", r, err)
	}
}

func TestRefinementStopsAtTheKernelsOwnPrecision(t *testing.T) {
	floored := stage{verdict: solve.Verdict{Excess: 50, Floor: 40}}
	r, log, err := run(t.Context(), []stage{floored, floored, floored, floored})
	if want := []string{"verify 0", "refine at 50", "verify 1"}; err != nil || !slices.Equal(log, want) || !errors.Is(r.Obstacle, markov.Exhausted) {
		t.Errorf("got %q, %v and %v, want %q", log, r.Obstacle, err, want)
	}
}

func TestATimeLimitKeepsTheBestAnswer(t *testing.T) {
	for name, c := range map[string]struct {
		first stage
		kept  bool
	}{
		"verified":     {stage{verdict: solve.Verdict{Excess: 40}}, true},
		"not verified": {stage{unverified: true, verdict: solve.Verdict{Excess: 40}}, true},
		"none":         {stage{endless: true}, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			late := markov.Diagnose(markov.Timeout, "too late")
			ctx, cancel := solve.WithTimeLimit(t.Context(), time.Minute, late)
			defer cancel()
			r, _, err := run(ctx, []stage{c.first, {endless: true}})
			if c.kept && (err != nil || r.Excess != 40 || !errors.Is(r.Obstacle, late)) || !c.kept && !errors.Is(err, late) {
				t.Errorf("%s: got %+v and %v", name, r, err)
			}
		})
	}
}
