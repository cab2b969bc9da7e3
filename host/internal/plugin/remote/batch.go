package remote

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// batchPatience is how long a batch may take. After that its calls are made one by one, under the watchdog.
const batchPatience = 5 * time.Second

// A member is one piece of work in [Together].
type member struct {
	// pause hands control to the next member, and returns once the call has been sent.
	pause  func(struct{}) bool
	resume func() (struct{}, bool)

	process *launch.Process
	call    *wire.Call
	answer  *wire.Answer
}

type memberKey struct{}

type hurriedKey struct{}

// Hurried returns a context in which a built-in kernel's short calls travel as batches of one. The check then
// brings the survey along, which spares a small model a tenth of its time, and is wasted unless it is solved.
func Hurried(ctx context.Context) context.Context { return context.WithValue(ctx, hurriedKey{}, true) }

// Together runs work for each index below n, in turns on one core. Each runs until it
// makes a short call to a plugin, and the calls of all then travel in one message,
// since a round trip costs more than a small model's whole solve.
//
// Work must call Check and Evaluate from its own goroutine, and hold no lock meanwhile.
func Together(ctx context.Context, n int, work func(ctx context.Context, i int)) {
	if n == 1 {
		work(ctx, 0)
		return
	}
	members := make([]*member, n)
	for i := range members {
		m := &member{}
		var stop func()
		m.resume, stop = iter.Pull(func(yield func(struct{}) bool) {
			m.pause = yield
			growStack(i)
			work(context.WithValue(ctx, memberKey{}, m), i)
		})
		defer stop()
		members[i] = m
	}
	for len(members) > 0 {
		members = slices.DeleteFunc(members, func(m *member) bool { _, paused := m.resume(); return !paused })
		byProcess := map[*launch.Process][]*member{}
		for _, m := range members {
			byProcess[m.process] = append(byProcess[m.process], m)
		}
		for process, callers := range byProcess {
			send(ctx, process, callers)
		}
	}
}

// growStack takes at once, while the stack is empty, the room that a solve needs. Copying it full at each doubling costs a sweep 4%.
//
//go:noinline
func growStack(i int) byte {
	var room [24 << 10]byte
	return room[i%len(room)]
}

func send(ctx context.Context, process *launch.Process, callers []*member) {
	request := &wire.Calls{}
	for _, m := range callers {
		request.Calls = append(request.Calls, m.call)
	}
	ctx, cancel := context.WithTimeout(ctx, batchPatience)
	defer cancel()
	// Whatever went wrong shows again, with its cause, when the calls are repeated alone.
	reply, _ := wire.NewBatchClient(process.Conn).Answer(ctx, request)
	if answers := reply.GetAnswers(); len(answers) == len(callers) {
		for i, m := range callers {
			m.answer = answers[i]
		}
	}
}

// inBatch returns the answer to a call if it can share a message with others and succeeds, else nil.
func (c *Component) inBatch(ctx context.Context, call *wire.Call) *wire.Answer {
	m, _ := ctx.Value(memberKey{}).(*member)
	switch {
	case !slices.Contains(c.Process.Manifest.GetCapabilities(), "batch"):
		return nil
	case m == nil && c.Config.Plugin == nil && ctx.Value(hurriedKey{}) != nil:
		m = &member{call: call}
		send(ctx, c.Process, []*member{m})
		return m.answer
	case m == nil:
		return nil
	}
	m.process, m.call, m.answer = c.Process, call, nil
	m.pause(struct{}{})
	return m.answer
}

// readInBatch is inBatch for a smooth kernel without regimes. Any other is slow anyway, and may be read from several goroutines.
func (k *Kernel) readInBatch(ctx context.Context, call *wire.Call) *wire.Answer {
	if !k.survey.GetSmooth() || k.traits.Regimes > 0 {
		return nil
	}
	return k.inBatch(ctx, call)
}
