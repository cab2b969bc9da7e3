// Package headstart lets a short-lived program that calls host.ServeBuiltins start
// the process of its built-in plugins while it is still initialising itself.
// That saves about a third of a small model's whole run. It acts on Linux only.
package headstart

import "github.com/ergodic-project/ergodic/host/internal/plugin/spare"

// Start starts the process. Call it from the init function of a package that
// imports little else, since Go initialises such a package early.
func Start() { spare.Start() }

// Stop ends the process if no model has needed it. Call it before the program exits.
func Stop() { spare.Stop() }
