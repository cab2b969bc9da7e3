package remote

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// An echo is a plugin whose step from x has the median x, and whose state space ends at a number in its argument.
// In a batch it has forgotten the kernel with the id 0.
type echo struct {
	grpc.ClientConnInterface
	batches, alone, checks atomic.Int32
}

func (e *echo) Invoke(_ context.Context, _ string, request, reply any, _ ...grpc.CallOption) error {
	probes := func(r *wire.ProbeRequest) []*wire.Probe { return []*wire.Probe{{Median: r.GetX()[0]}} }
	if r, ok := request.(*wire.ProbeRequest); ok {
		if e.alone.Add(1); r.GetKernel().GetName() == "" {
			return errors.New("a call by itself must carry its kernel")
		}
		reply.(*wire.Probes).Probes = probes(r)
		return nil
	}
	e.batches.Add(1)
	answers := reply.(*wire.Answers)
	for _, call := range request.(*wire.Calls).GetCalls() {
		answer := &wire.Answer{}
		if check := call.GetCheck(); check != nil {
			e.checks.Add(1)
			answer.Check = &wire.Traits{Dimension: 1, Upper: check.GetArguments()[0].GetValue().GetArgs()[0].GetNumbers()[1]}
		}
		if call.GetProbe().GetKernel().GetId() != 0 {
			answer.Probe = &wire.Probes{Probes: probes(call.GetProbe())}
		}
		answers.Answers = append(answers.Answers, answer)
	}
	return nil
}

// probeTogether has each member of a group probe from so many goroutines of its own.
func probeTogether(t *testing.T, crew *Crew, members, goroutines int) *echo {
	plugin := &echo{}
	process := &launch.Process{Conn: plugin, Manifest: &wire.Manifest{Capabilities: []string{"batch", "recall"}}}
	crew.Together(t.Context(), members, func(ctx context.Context, i int) {
		k := NewKernel(&Component{Process: process, Config: &config.Component{}, Instance: &wire.Instance{Name: "echo", Id: uint64(i)}}, nil)
		var calls sync.WaitGroup
		for j := range goroutines {
			calls.Go(func() {
				x := float64(i*goroutines + j)
				if got, err := k.Probe(ctx, 0, []float64{x}); err != nil || got[0].Median != x {
					t.Errorf("the probe at %g is %v, %v", x, got, err)
				}
			})
		}
		calls.Wait()
	})
	return plugin
}

func TestAGroupSharesOneMessageAndRepeatsWhatWasForgotten(t *testing.T) {
	var crew Crew
	defer crew.Dismiss()
	if plugin := probeTogether(t, &crew, 8, 1); plugin.batches.Load() != 1 || plugin.alone.Load() != 1 {
		t.Errorf("%d batches and %d calls alone, want one of each", plugin.batches.Load(), plugin.alone.Load())
	}
}

func TestAMemberMayCallFromManyGoroutines(t *testing.T) {
	var crew Crew
	defer crew.Dismiss()
	var groups sync.WaitGroup
	for range 4 {
		groups.Go(func() {
			for range 20 {
				probeTogether(t, &crew, 5, 8)
			}
		})
	}
	groups.Wait()
}

func TestEqualKernelsAreCheckedOnce(t *testing.T) {
	const members, kinds = 10, 3
	var crew Crew
	defer crew.Dismiss()
	plugin, ids := &echo{}, map[uint64]float64{}
	process := &launch.Process{Conn: plugin, Manifest: &wire.Manifest{Capabilities: []string{"batch", "scalar"}}}
	check := func(ctx context.Context, i int) {
		upper := float64(i % kinds)
		value := &wire.Expr{Op: "empirical", Args: []*wire.Expr{{Op: "numbers", Numbers: []float64{0, upper}}}}
		c := &Component{Process: process, Config: &config.Component{Kind: wire.Kind_KIND_KERNEL}, Instance: &wire.Instance{Id: uint64(i), Arguments: []*wire.Argument{{Value: value}}}}
		if err := c.Check(ctx); err != nil || c.traits.GetUpper() != upper {
			t.Errorf("member %d has the traits %v, %v", i, c.traits, err)
		}
		if other, seen := ids[c.Instance.GetId()]; seen && other != upper {
			t.Errorf("member %d shares its id with another kernel", i)
		}
		ids[c.Instance.GetId()] = upper
	}
	crew.Together(t.Context(), members, check)
	if plugin.checks.Load() != kinds || len(ids) != kinds {
		t.Errorf("%d checks and %d ids, want %d", plugin.checks.Load(), len(ids), kinds)
	}
	// The crew keeps one of the three, since they differ only in their tables.
	if crew.Together(t.Context(), members, check); plugin.checks.Load() != 2*kinds-1 {
		t.Errorf("a second group takes the checks to %d, want %d", plugin.checks.Load(), 2*kinds-1)
	}
}

func TestALargeGroupKeepsItsMessagesFull(t *testing.T) {
	var crew Crew
	defer crew.Dismiss()
	if plugin := probeTogether(t, &crew, 3*wire.MaxBatch, 1); plugin.batches.Load() != 3 {
		t.Errorf("%d batches, want 3", plugin.batches.Load())
	}
}
