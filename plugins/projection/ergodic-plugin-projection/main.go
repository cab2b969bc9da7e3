// Command ergodic-plugin-projection serves the built-in plugin on its own.
package main

import (
	"github.com/ergodic-project/ergodic/plugins/projection"
	"github.com/ergodic-project/ergodic/sdk"
)

func main() { sdk.Serve(projection.Components()...) }
