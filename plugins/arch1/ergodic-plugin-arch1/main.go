// Command ergodic-plugin-arch1 serves the built-in plugin on its own.
package main

import (
	"github.com/ergodic-project/ergodic/plugins/arch1"
	"github.com/ergodic-project/ergodic/sdk"
)

func main() { sdk.Serve(arch1.Components()...) }
