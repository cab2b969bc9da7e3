// Package plugin finds the binary of each plugin that a configuration names, starts it, and asks what it offers.
package plugin

import (
	"context"
	"io"
	"maps"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
)

// A Set holds the processes of one project's plugins. It is safe for concurrent use.
type Set struct {
	pool launch.Pool

	mu    sync.Mutex
	found map[*config.Plugin]launch.Binary
	// checksums spares a later project the reading of a binary that has not changed.
	checksums checksums
}

// NewSet returns a set whose plugins print to log, which may be nil.
func NewSet(log io.Writer) *Set {
	return &Set{pool: launch.Pool{Log: log}, found: map[*config.Plugin]launch.Binary{}, checksums: checksums{}}
}

// Start returns the process of a declared plugin, or of the built-in ones for nil.
func (s *Set) Start(ctx context.Context, plugin *config.Plugin) (*launch.Process, error) {
	binary, err := s.binary(plugin)
	if err != nil {
		return nil, err
	}
	return s.pool.Get(ctx, binary)
}

// Renew readies an idle set for another project. It keeps the processes, but looks for each declared binary again.
func (s *Set) Renew() {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.found, func(plugin *config.Plugin, _ launch.Binary) bool { return plugin != nil })
	s.pool.Forgive()
}

// Close ends every process, and returns once they are gone.
func (s *Set) Close() { s.pool.Close() }

// binary remembers where each plugin was found.
func (s *Set) binary(plugin *config.Plugin) (binary launch.Binary, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	binary, known := s.found[plugin]
	if !known {
		if binary, err = find(plugin, s.checksums); err == nil {
			s.found[plugin] = binary
		}
	}
	return binary, err
}
