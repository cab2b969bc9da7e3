// Package plugins lists the built-in plugins. Each is written against the
// public SDK alone, and builds as a binary of its own from the main package below it.
package plugins

import (
	"slices"

	"github.com/ergodic-project/ergodic/plugins/ar1"
	"github.com/ergodic-project/ergodic/plugins/arch1"
	"github.com/ergodic-project/ergodic/plugins/ariterated"
	"github.com/ergodic-project/ergodic/plugins/formula"
	"github.com/ergodic-project/ergodic/plugins/minimizers"
	"github.com/ergodic-project/ergodic/plugins/partitions"
	"github.com/ergodic-project/ergodic/plugins/projection"
	"github.com/ergodic-project/ergodic/plugins/switching"
	"github.com/ergodic-project/ergodic/plugins/var1"
	"github.com/ergodic-project/ergodic/sdk"
)

// All returns the components of every built-in plugin.
func All() []sdk.Component {
	return slices.Concat(
		ar1.Components(),
		ariterated.Components(),
		arch1.Components(),
		formula.Components(),
		switching.Components(),
		projection.Components(),
		var1.Components(),
		partitions.Components(),
		minimizers.Components(),
	)
}
