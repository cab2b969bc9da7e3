// Command ergodic-plugin-ar1 serves the built-in plugin on its own.
package main

import (
	"github.com/ergodic-project/ergodic/plugins/ar1"
	"github.com/ergodic-project/ergodic/sdk"
)

func main() { sdk.Serve(ar1.Components()...) }
