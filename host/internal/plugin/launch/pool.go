// Package launch starts plugin processes, keeps them for many models, watches
// them, and ends them. No process and no socket file outlives the host.
package launch

import (
	"context"
	"errors"
	"io"
	"maps"
	"sync"
)

// A Binary is a plugin that can be started.
type Binary struct {
	// Name is how messages call it.
	Name string
	Path string
	// Env holds extra NAME=value pairs.
	Env []string
	// Origin, Version and Digest go into a result's provenance.
	Origin, Version, Digest string
	// Verify, if set, runs before each launch and can refuse it.
	Verify func() error
}

// startAttempts is how often in a row a binary may fail to start before its
// error is just repeated: a sweep must not wait for it at every point.
const startAttempts = 2

// A Pool holds one process for each binary in use. It is safe for concurrent use.
type Pool struct {
	// Log receives what plugins print, by lines that start with their name. It may be nil.
	Log io.Writer

	logMu sync.Mutex
	mu    sync.Mutex
	slots map[slotKey]*slot
	// live holds retired processes too, until they are stopped.
	live map[*Process]struct{}
}

type slotKey struct {
	name, path string
	// owner is nil for the process that models share.
	owner *attempt
}

// A slot lets one caller start a binary while the others wait.
type slot struct {
	turn     chan struct{}
	process  *Process
	failures int
	failure  error
}

// Get returns the binary's process, and starts a fresh one if it has none that is sound.
func (p *Pool) Get(ctx context.Context, binary Binary) (*Process, error) {
	a := attemptOf(ctx)
	key := slotKey{name: binary.Name, path: binary.Path}
	if a != nil && a.alone {
		key.owner = a
	}
	s := p.slot(key)
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if s.process != nil {
		// The binary has been rebuilt, or another project names it in its own way.
		if was := s.process.Binary; s.process.child != nil && (was.Digest != binary.Digest || was.Origin != binary.Origin || was.Version != binary.Version) {
			s.process.Retire()
		}
		if s.process.lend(a) {
			return s.process, nil
		}
		s.process.stopIfUnused()
	}
	if s.process = nil; s.failures >= startAttempts {
		return nil, s.failure
	}
	started, err := start(ctx, binary, p)
	if err != nil {
		if ctx.Err() != nil {
			return nil, errors.Join(context.Cause(ctx), err)
		}
		s.failures, s.failure = s.failures+1, err
		return nil, err
	}
	s.process, s.failures = started, 0
	started.lend(a)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.live[started] = struct{}{}
	return started, nil
}

func (p *Pool) slot(key slotKey) *slot {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.slots == nil {
		p.slots, p.live = map[slotKey]*slot{}, map[*Process]struct{}{}
	}
	if p.slots[key] == nil {
		p.slots[key] = &slot{turn: make(chan struct{}, 1)}
	}
	return p.slots[key]
}

// Forgive gives the binaries that did not start another chance. No call of [Pool.Get] may be under way.
func (p *Pool) Forgive() {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.slots, func(_ slotKey, s *slot) bool { return s.process == nil })
}

// forget drops a process that has stopped.
func (p *Pool) forget(process *Process) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.live, process)
	maps.DeleteFunc(p.slots, func(key slotKey, _ *slot) bool { return key.owner != nil && key.owner.over.Load() })
}

// Close ends every process, and returns once they are gone.
func (p *Pool) Close() {
	p.mu.Lock()
	live := maps.Clone(p.live)
	clear(p.slots)
	p.mu.Unlock()
	var stopping sync.WaitGroup
	for process := range live {
		stopping.Go(process.stop)
	}
	stopping.Wait()
}

func (p *Pool) log(name string, line []byte) {
	if p.Log == nil {
		return
	}
	p.logMu.Lock()
	defer p.logMu.Unlock()
	_, _ = io.WriteString(p.Log, "["+name+"] "+string(line)+"\n") // a lost log line must not fail a model
}
