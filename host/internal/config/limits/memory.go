package limits

import (
	"math"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// DefaultMemory returns three quarters of what the machine has, or of what its
// control group or ulimit -v allows if that is less. It is no limit if none is known.
func DefaultMemory() markov.Bytes {
	var least markov.Bytes
	for _, source := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup, addressSpace} {
		if bytes, err := source(); err == nil && bytes > 0 && bytes <= math.MaxInt64 && (least == 0 || markov.Bytes(bytes) < least) {
			least = markov.Bytes(bytes)
		}
	}
	return markov.Bytes(int64(least) / 4 * 3)
}

// Size writes a number of bytes for people.
func Size(bytes float64) string { return markov.Bytes(bytes).String() }
