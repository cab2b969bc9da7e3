// Package headstart is kept for the programs that call it, which run as before.
//
// Deprecated: the built-in plugins start with the first model that needs them, so the calls can be removed.
package headstart

// Start does nothing.
func Start() {}

// Stop does nothing.
func Stop() {}
