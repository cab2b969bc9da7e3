package launch

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
)

// An attempt is one try at one model, with the processes that it has borrowed.
type attempt struct {
	// alone asks for processes that no other model uses.
	alone bool
	over  atomic.Bool

	mu       sync.Mutex
	borrowed []*Process
}

type attemptKey struct{}

func attemptOf(ctx context.Context) *attempt {
	a, _ := ctx.Value(attemptKey{}).(*attempt)
	return a
}

// Attempt runs the work of one model, which passes its context on to [Pool.Get].
//
// If the work fails and a process that it shared with other models was lost, it
// may have been a bystander. It then runs once more, from the start, with
// processes of its own, so that only the model at fault fails. If the context
// ends, the processes are replaced, because they may still be busy with its calls.
func Attempt(ctx context.Context, work func(context.Context) error) error {
	bystander, err := new(attempt).run(ctx, work)
	if bystander {
		_, err = (&attempt{alone: true}).run(ctx, work)
	}
	return err
}

func (a *attempt) run(ctx context.Context, work func(context.Context) error) (bystander bool, err error) {
	defer func() {
		a.over.Store(true)
		for _, p := range a.borrowed {
			if a.alone || ctx.Err() != nil {
				p.Retire()
			}
			p.giveBack()
		}
	}()
	err = work(context.WithValue(ctx, attemptKey{}, a))
	return err != nil && ctx.Err() == nil && slices.ContainsFunc(a.borrowed, (*Process).lostWhileShared), err
}

// lend records that a, which may be nil, uses the process, and reports whether the process is sound.
func (p *Process) lend(a *attempt) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if a != nil {
		a.mu.Lock()
		defer a.mu.Unlock()
		if slices.Contains(a.borrowed, p) {
			return p.loss == nil
		}
	}
	if p.retired {
		return false
	}
	if a != nil {
		a.borrowed = append(a.borrowed, p)
		p.borrowers++
		p.served++
	}
	return true
}

func (p *Process) giveBack() {
	p.mu.Lock()
	p.borrowers--
	p.mu.Unlock()
	p.stopIfUnused()
}

// Retire gives later models a fresh process. The models that use this one may finish.
func (p *Process) Retire() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.retired = true
}

func (p *Process) stopIfUnused() {
	p.mu.Lock()
	unused := p.retired && p.borrowers == 0
	p.mu.Unlock()
	if unused {
		p.stop()
	}
}

// lose records why the process is of no more use, unless that is known, and returns the reason.
func (p *Process) lose(reason *Failure) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.loss == nil {
		// What an earlier model left running can crash a process, but a hang is a call's own.
		p.loss, p.retired, p.shared = reason, true, p.borrowers > 1 || p.served > 1 && !reason.hung
	}
	return p.loss
}

func (p *Process) lostWhileShared() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.shared
}
