// Command ergodic-plugin-partitions serves the built-in plugin on its own.
package main

import (
	"github.com/ergodic-project/ergodic/plugins/partitions"
	"github.com/ergodic-project/ergodic/sdk"
)

func main() { sdk.Serve(partitions.Components()...) }
