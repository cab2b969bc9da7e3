package formula

import (
	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

func vectorChain([]formula.Law) (sdk.Chain, error) {
	return sdk.Chain{}, sdk.ArgumentError("next", "vector states are not offered")
}
