// Command ergodic-plugin-ariterated serves the built-in plugin on its own.
package main

import (
	"github.com/ergodic-project/ergodic/plugins/ariterated"
	"github.com/ergodic-project/ergodic/sdk"
)

func main() { sdk.Serve(ariterated.Components()...) }
