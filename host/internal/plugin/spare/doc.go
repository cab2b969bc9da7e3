// Package spare keeps a second process of this program, started before anyone
// knows its environment, so that the two initialise side by side.
//
// It imports next to nothing, not even os, because Go initialises a package after its imports.
package spare

// A Process waits in [Await] for its environment. It has the descriptors of our ends of its pipes.
type Process struct {
	PID                   int
	Stdin, Stdout, Stderr int

	path string
}
