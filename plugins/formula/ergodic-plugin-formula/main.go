// Command ergodic-plugin-formula serves the built-in plugin on its own.
package main

import (
	"github.com/ergodic-project/ergodic/plugins/formula"
	"github.com/ergodic-project/ergodic/sdk"
)

func main() { sdk.Serve(formula.Components()...) }
