// Package var1 is the built-in vector autoregression.
package var1

import "github.com/ergodic-project/ergodic/sdk"

// Components returns what the plugin offers.
func Components() []sdk.Component { return nil }
