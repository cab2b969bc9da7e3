package remote

import (
	"context"
	"iter"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// batchPatience is how long a batch may take. After that its calls are made one by one, under the watchdog.
const batchPatience = 5 * time.Second

// A Crew runs groups of work whose calls share messages. It keeps its coroutines from one group
// to the next, with the stacks that they have grown, until it is dismissed. It is safe for concurrent use.
type Crew struct {
	mu   sync.Mutex
	idle []*coroutine
}

// A coroutine runs one job after another. It yields whether its job waits for an answer, or else has ended.
type coroutine struct {
	job    func()
	pause  func(waits bool) bool
	resume func() (waits, _ bool)
	stop   func()
}

func (c *Crew) hire() *coroutine {
	c.mu.Lock()
	defer c.mu.Unlock()
	if last := len(c.idle) - 1; last >= 0 {
		co := c.idle[last]
		c.idle = c.idle[:last]
		return co
	}
	co := &coroutine{}
	co.resume, co.stop = iter.Pull(func(yield func(bool) bool) {
		for co.pause = yield; co.job != nil; yield(false) {
			co.job()
			co.job = nil
		}
	})
	return co
}

func (c *Crew) release(co *coroutine) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.idle = append(c.idle, co)
}

// Dismiss ends the coroutines, once no group runs.
func (c *Crew) Dismiss() {
	for _, co := range c.idle {
		co.stop()
	}
	c.idle = nil
}

// A member is one piece of work in [Crew.Together].
type member struct {
	*coroutine
	// calling is held by the one goroutine of the work that may pause, and for good once the work has ended.
	calling sync.Mutex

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
// Work may call from any goroutine: while one of them waits for its batch, the others call alone.
// It must not call while it holds a lock that the work for another index needs.
func (c *Crew) Together(ctx context.Context, n int, work func(ctx context.Context, i int)) {
	if n == 1 {
		work(ctx, 0)
		return
	}
	members := make([]*member, n)
	for i := range members {
		m := &member{coroutine: c.hire()}
		m.job = func() {
			work(context.WithValue(ctx, memberKey{}, m), i)
			m.calling.Lock()
		}
		members[i] = m
	}
	for len(members) > 0 {
		members = slices.DeleteFunc(members, func(m *member) bool {
			waits, _ := m.resume()
			if !waits {
				c.release(m.coroutine)
			}
			return !waits
		})
		byProcess := map[*launch.Process][]*member{}
		for _, m := range members {
			byProcess[m.process] = append(byProcess[m.process], m)
		}
		for process, callers := range byProcess {
			send(ctx, process, callers)
		}
	}
}

// send makes one check for all the callers that have the same component, as points do that differ only in their questions.
func send(ctx context.Context, process *launch.Process, callers []*member) {
	request, places := &wire.Calls{}, make([]int, len(callers))
	for i, m := range callers {
		own := m.call.GetCheck()
		places[i] = slices.IndexFunc(request.GetCalls(), func(c *wire.Call) bool { return own != nil && sameComponent(own, c.GetCheck()) })
		if places[i] < 0 {
			places[i], request.Calls = len(request.GetCalls()), append(request.Calls, m.call)
		} else {
			own.Id = request.GetCalls()[places[i]].GetCheck().GetId()
		}
	}
	ctx, cancel := context.WithTimeout(ctx, batchPatience)
	defer cancel()
	// Whatever went wrong shows again, with its cause, when the calls are repeated alone.
	reply, _ := wire.NewBatchClient(process.Conn).Answer(ctx, request)
	if answers := reply.GetAnswers(); len(answers) == len(request.GetCalls()) {
		for i, m := range callers {
			m.answer = answers[places[i]]
		}
	}
}

// sameComponent compares two that were made by [Bind]. Like sameExpr, it is many times as quick as proto.Equal.
func sameComponent(a, b *wire.Instance) bool {
	return a.GetKind() == b.GetKind() && a.GetName() == b.GetName() && slices.EqualFunc(a.GetArguments(), b.GetArguments(), func(a, b *wire.Argument) bool {
		return a.GetName() == b.GetName() && sameExpr(a.GetValue(), b.GetValue())
	})
}

func sameExpr(a, b *wire.Expr) bool {
	same := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	return same(a.GetNumber(), b.GetNumber()) && a.GetOp() == b.GetOp() && a.GetText() == b.GetText() && a.GetPlace() == b.GetPlace() &&
		slices.EqualFunc(a.GetNumbers(), b.GetNumbers(), same) && slices.EqualFunc(a.GetArgs(), b.GetArgs(), sameExpr)
}

func (c *Component) offers(capability string) bool {
	return slices.Contains(c.Process.Manifest.GetCapabilities(), capability)
}

// inBatch returns the answer to a call if it can share a message with others and succeeds, else nil.
func (c *Component) inBatch(ctx context.Context, call *wire.Call) *wire.Answer {
	m, _ := ctx.Value(memberKey{}).(*member)
	if m == nil || !c.offers("batch") || !m.calling.TryLock() {
		return nil
	}
	defer m.calling.Unlock()
	m.process, m.call, m.answer = c.Process, call, nil
	m.pause(true)
	return m.answer
}

// inAnyBatch is inBatch for a call that gains even from a batch of one, which it gets if the context is [Hurried].
func (c *Component) inAnyBatch(ctx context.Context, call *wire.Call) *wire.Answer {
	if ctx.Value(memberKey{}) != nil || ctx.Value(hurriedKey{}) == nil || c.Config.Plugin != nil {
		return c.inBatch(ctx, call)
	}
	m := &member{call: call}
	send(ctx, c.Process, []*member{m})
	return m.answer
}

// recalled names a kernel in a batch: by its id alone, if the plugin can recall the arguments.
func (k *Kernel) recalled() *wire.Instance {
	if !k.offers("recall") {
		return k.Instance
	}
	return &wire.Instance{Id: k.Instance.GetId()}
}
