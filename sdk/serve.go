package sdk

import (
	"github.com/ergodic-project/ergodic/sdk/internal/process"
	"github.com/ergodic-project/ergodic/sdk/internal/server"
)

// Serve offers the components to the host that started this program, and
// returns when the host is done. Call it from main, before any slow work.
//
// What the program prints or logs is shown by `ergodic run --verbose`.
//
// Started by hand with the argument --debug, as under a debugger, the program
// prints the setting with which a host attaches to it, and serves until interrupted.
func Serve(components ...Component) {
	inner := make([]server.Component, len(components))
	for i, c := range components {
		inner[i] = server.Component(c)
	}
	process.Serve(server.New(inner).Register, server.Options())
}
