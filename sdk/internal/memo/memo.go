// Package memo remembers the results of costly pure functions in bounded memory.
package memo

import "sync"

// A Cache keeps between Size and 2·Size of the most recently used entries, and at least two.
type Cache[K comparable, V any] struct {
	Size int

	mu            sync.Mutex
	recent, older map[K]func() V
}

// Get returns the value for key, calling build if it is not remembered.
// Concurrent callers with one key share one call.
func (c *Cache[K, V]) Get(key K, build func() V) V { return c.getter(key, build)() }

// Recall returns the value for key, if it is remembered.
func (c *Cache[K, V]) Recall(key K) (value V, ok bool) {
	if get := c.getter(key, nil); get != nil {
		return get(), true
	}
	return value, false
}

// getter returns nil for a new key if build is nil.
func (c *Cache[K, V]) getter(key K, build func() V) func() V {
	c.mu.Lock()
	defer c.mu.Unlock()
	get, ok := c.recent[key]
	if ok {
		return get
	}
	if get, ok = c.older[key]; !ok && build == nil {
		return nil
	} else if !ok {
		get = sync.OnceValue(build)
	}
	if c.recent == nil || len(c.recent) >= c.Size {
		c.older, c.recent = c.recent, map[K]func() V{}
	}
	c.recent[key] = get
	return get
}
