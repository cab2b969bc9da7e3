package limits

import (
	"fmt"
	"math"
	"strings"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Memory is the number of bytes that one model may use. Zero means no limit.
type Memory int64

// DefaultMemory returns three quarters of what the machine has, or of what its
// control group or ulimit -v allows if that is less. It is no limit if none is known.
func DefaultMemory() Memory {
	var least Memory
	for _, source := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup, addressSpace} {
		if bytes, err := source(); err == nil && bytes > 0 && bytes <= math.MaxInt64 && (least == 0 || Memory(bytes) < least) {
			least = Memory(bytes)
		}
	}
	return least / 4 * 3
}

const memoryFlag = "--max-memory"

// BlamesMemory reports whether a message holds a refusal by [Memory.Allow].
func BlamesMemory(message string) bool { return strings.Contains(message, memoryFlag) }

// Allow returns an error if what would need more bytes than the limit.
// Callers ask before they allocate, and append their own remedy.
func (m Memory) Allow(what string, bytes float64) error {
	if m <= 0 || bytes <= float64(m) {
		return nil
	}
	return fmt.Errorf("%s would need about %s, which exceeds the memory limit of %s (%s)", what, Size(bytes), Size(float64(m)), memoryFlag)
}

// Size writes a number of bytes for people.
func Size(bytes float64) string {
	for _, unit := range []string{"B", "kB", "MB", "GB", "TB"} {
		if bytes < 999.5 {
			return fmt.Sprintf("%.3g %s", bytes, unit)
		}
		bytes /= 1000
	}
	return fmt.Sprintf("%.3g PB", bytes)
}
