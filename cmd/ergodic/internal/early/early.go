// Package early does, by being imported, what gains from coming before the other packages are initialised.
package early

import (
	"os"

	"github.com/ergodic-project/ergodic/host/headstart"
)

func init() {
	if len(os.Args) > 2 && os.Args[1] == "run" {
		headstart.Start()
	}
}
