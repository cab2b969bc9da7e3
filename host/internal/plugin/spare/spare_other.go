//go:build !linux

package spare

// Start does nothing where nothing would end a spare process that is still starting when the host is killed.
func Start() {}

// Take returns nil.
func Take(string, []string) *Process { return nil }

// Stop has nothing to end.
func Stop() {}

// Await returns at once.
func Await(func()) {}
