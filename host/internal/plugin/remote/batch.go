package remote

import (
	"context"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"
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
	// checks holds the latest that several members have asked for, by their components' fingerprints.
	checks [keptChecks]atomic.Pointer[check]
}

// keptChecks is about the length of a sweep's axis. Fitted: each holds some kilobytes.
const keptChecks = 64

// A check is a plugin's answer about a component. It serves the points of a sweep that differ only in their questions.
type check struct {
	process  *launch.Process
	instance *wire.Instance
	answer   *wire.Answer
}

// fingerprint hashes the single numbers among the arguments, by Fibonacci hashing (Knuth, "Sorting and Searching", section 6.4).
func fingerprint(instance *wire.Instance) (hash uint64) {
	const goldenRatio = 0x9e3779b97f4a7c15
	var stir func(e *wire.Expr)
	stir = func(e *wire.Expr) {
		hash = bits.ReverseBytes64((hash ^ math.Float64bits(e.GetNumber())) * goldenRatio)
		for _, arg := range e.GetArgs() {
			stir(arg)
		}
	}
	for _, a := range instance.GetArguments() {
		stir(a.GetValue())
	}
	return hash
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
	crew *Crew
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
// since a round trip costs more than a small model's whole solve. As one ends the next begins, which keeps the messages full.
//
// Work may call from any goroutine: while one of them waits for its batch, the others call alone.
// It must not call while it holds a lock that the work for another index needs.
func (c *Crew) Together(ctx context.Context, n int, work func(ctx context.Context, i int)) {
	if n == 1 {
		work(ctx, 0)
		return
	}
	ends := func(m *member) bool {
		waits, _ := m.resume()
		if !waits {
			c.release(m.coroutine)
		}
		return !waits
	}
	var members []*member
	for next := 0; next < n || len(members) > 0; {
		for members = slices.DeleteFunc(members, ends); next < n && len(members) < wire.MaxBatch; next++ {
			m, i := &member{coroutine: c.hire(), crew: c}, next
			m.job = func() {
				work(context.WithValue(ctx, memberKey{}, m), i)
				m.calling.Lock()
			}
			if !ends(m) {
				members = append(members, m)
			}
		}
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
	request, places, hashes := &wire.Calls{}, make([]int, len(callers)), make([]uint64, len(callers))
	var repeated []int
	for i, m := range callers {
		own := m.call.GetCheck()
		places[i], hashes[i] = -1, fingerprint(own)
		for k := 0; k < i && own != nil && places[i] < 0; k++ {
			if other := callers[k].call.GetCheck(); hashes[k] == hashes[i] && sameComponent(own, other) {
				places[i], own.Id, repeated = places[k], other.GetId(), append(repeated, i)
			}
		}
		if places[i] < 0 {
			places[i], request.Calls = len(request.GetCalls()), append(request.Calls, m.call)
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
	for _, i := range repeated {
		if m := callers[i]; m.answer.GetCheck() != nil {
			m.crew.checks[hashes[i]%keptChecks].Store(&check{process, m.call.GetCheck(), m.answer})
		}
	}
}

// sameComponent compares two that were made by [Bind]. It is many times as quick as proto.Equal.
func sameComponent(a, b *wire.Instance) bool {
	return a.GetKind() == b.GetKind() && a.GetName() == b.GetName() && slices.EqualFunc(a.GetArguments(), b.GetArguments(), func(a, b *wire.Argument) bool {
		return a.GetName() == b.GetName() && a.GetValue().Same(b.GetValue())
	})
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

// check is inAnyBatch for the component's check, unless its crew has kept the answer.
func (c *Component) check(ctx context.Context, call *wire.Call) *wire.Answer {
	if m, _ := ctx.Value(memberKey{}).(*member); m != nil {
		if kept := m.crew.checks[fingerprint(c.Instance)%keptChecks].Load(); kept != nil && kept.process == c.Process && sameComponent(kept.instance, c.Instance) {
			c.Instance = kept.instance
			return kept.answer
		}
	}
	return c.inAnyBatch(ctx, call)
}

// recalled names a kernel by its id alone, if the plugin can recall the arguments.
func (k *Kernel) recalled() *wire.Instance {
	if !k.offers("recall") {
		return k.Instance
	}
	return &wire.Instance{Id: k.Instance.GetId()}
}
