// Command ergodic-plugin-minimizers serves the built-in plugin on its own.
package main

import (
	"github.com/ergodic-project/ergodic/plugins/minimizers"
	"github.com/ergodic-project/ergodic/sdk"
)

func main() { sdk.Serve(minimizers.Components()...) }
