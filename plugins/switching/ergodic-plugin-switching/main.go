// Command ergodic-plugin-switching serves the built-in plugin on its own.
package main

import (
	"github.com/ergodic-project/ergodic/plugins/switching"
	"github.com/ergodic-project/ergodic/sdk"
)

func main() { sdk.Serve(switching.Components()...) }
