// Command ergodic-plugin-var1 serves the built-in plugin on its own.
package main

import (
	"github.com/ergodic-project/ergodic/plugins/var1"
	"github.com/ergodic-project/ergodic/sdk"
)

func main() { sdk.Serve(var1.Components()...) }
