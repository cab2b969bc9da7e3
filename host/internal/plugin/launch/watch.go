package launch

import (
	"context"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// PatienceVariable replaces [limits.PluginPatience], and so scales every wait for a plugin.
const PatienceVariable = "ERGODIC_PLUGIN_PATIENCE"

// The watchdog counts ticks, not time, so that a suspended machine does not look like a hang.
const (
	// idleTicks, which make up the patience, end a plugin that neither answers nor computes.
	idleTicks = 20
	// stuckTicks end one that computes, but finishes not even one row or one value.
	stuckTicks = 2 * idleTicks
	// blindTicks end one whose progress cannot be seen: it is in Prepare, or has no pulse.
	blindTicks = 90 * idleTicks
	// busyCPU is more processor time than answering idleTicks pulses takes.
	busyCPU = 100 * time.Millisecond
)

type patience time.Duration

func readPatience() (patience, error) {
	written := os.Getenv(PatienceVariable)
	if written == "" {
		return patience(limits.PluginPatience), nil
	}
	d, err := time.ParseDuration(written)
	if err != nil || d < 100*time.Millisecond {
		return 0, fmt.Errorf("%s is %q, but must be a duration of at least 100ms, such as 10m", PatienceVariable, written)
	}
	return patience(d), nil
}

func (p patience) start() time.Duration { return time.Duration(p) / 2 }
func (p patience) tick() time.Duration  { return time.Duration(p) / idleTicks }

// calls counts the goroutines that wait for a plugin, by what they wait for, and the answers so far.
type calls struct {
	computing, preparing atomic.Int32
	// timed calls have the user's own limit, and may compute until then.
	timed   atomic.Int32
	answers atomic.Uint64
}

// watch notices the end of the process, and ends one that hangs in a call.
func (p *Process) watch(patience patience) {
	ticker := time.NewTicker(patience.tick())
	defer ticker.Stop()
	var idle, stuck int
	var answers uint64
	var cpu time.Duration
	for {
		select {
		case <-p.child.exited:
			_ = p.lose(p.failure("%s", p.child.withOutput(p.child.fate())))
			return
		case <-ticker.C:
		}
		preparing, timed := p.calls.preparing.Load() > 0, p.calls.timed.Load() > 0
		if now := p.calls.answers.Load(); now != answers || !preparing && !timed && p.calls.computing.Load() == 0 {
			idle, stuck, answers = 0, 0, now
			continue
		}
		pulse, err := p.pulse(patience.tick(), false)
		blind := status.Code(err) == codes.Unimplemented
		idle, stuck = idle+1, stuck+1
		if used := time.Duration(pulse.GetCpuNanoseconds()); blind || pulse.GetAdvanced() || used > cpu+busyCPU {
			idle, cpu = 0, used
		}
		if pulse.GetAdvanced() || timed {
			stuck = 0
		}
		switch waited := time.Duration(stuck) * patience.tick(); {
		case idle >= idleTicks:
			p.giveUp(patience, fmt.Sprintf("it has neither answered nor computed for %s. If it waits for something slow, set %s to a longer duration",
				time.Duration(patience), PatienceVariable))
		case stuck >= blindTicks, stuck >= stuckTicks && !preparing && !blind:
			p.giveUp(patience, fmt.Sprintf("it has computed for %s and finished nothing. If it needs that long, pass --timeout with the time to allow", waited))
		}
	}
}

func (p *Process) pulse(wait time.Duration, withStack bool) (*wire.Pulse, error) {
	ctx, cancel := context.WithTimeout(context.Background(), wait)
	defer cancel()
	return wire.NewHealthClient(p.conn).Feel(ctx, &wire.PulseRequest{Stack: withStack})
}

func (p *Process) giveUp(patience patience, reason string) {
	if pulse, _ := p.pulse(min(time.Second, 5*patience.tick()), true); pulse.GetStack() != "" {
		reason += ". It is here:\n" + pulse.GetStack()
	}
	failure := p.failure("hangs in a call: %s", reason)
	failure.hung = true
	_ = p.lose(failure)
	p.child.kill()
}
