// Package memo remembers the results of costly pure functions in bounded memory.
package memo

import "sync"

// A Cache keeps between Size and 2·Size of the most recently used entries.
type Cache[K comparable, V any] struct {
	Size int

	mu            sync.Mutex
	recent, older map[K]func() V
}

// Get returns the value for key, calling build if it is not remembered.
// Concurrent callers with one key share one call.
func (c *Cache[K, V]) Get(key K, build func() V) V {
	c.mu.Lock()
	get, ok := c.recent[key]
	if !ok {
		if get, ok = c.older[key]; !ok {
			get = sync.OnceValue(build)
		}
		if c.recent == nil || len(c.recent) >= c.Size {
			c.older, c.recent = c.recent, map[K]func() V{}
		}
		c.recent[key] = get
	}
	c.mu.Unlock()
	return get()
}
