// Package launch starts plugin processes, keeps them for many models, and ends them.
package launch

import (
	"context"
	"io"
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

// A Pool holds one process for each binary in use. It is safe for concurrent use.
type Pool struct {
	// Log receives what plugins print. It may be nil.
	Log io.Writer

	mu        sync.Mutex
	processes map[string]*Process
}

// Get returns the binary's process, and starts a fresh one if it has none that is alive.
func (p *Pool) Get(ctx context.Context, binary Binary) (*Process, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if running := p.processes[binary.Path]; running != nil {
		if !running.client.Exited() {
			return running, nil
		}
		running.client.Kill()
	}
	started, err := start(ctx, binary, p.Log)
	if err != nil {
		return nil, err
	}
	if p.processes == nil {
		p.processes = map[string]*Process{}
	}
	p.processes[binary.Path] = started
	return started, nil
}

// Close ends every process.
func (p *Pool) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, running := range p.processes {
		running.client.Kill()
	}
	p.processes = nil
}
