package markov

import "fmt"

// Bytes is an amount of memory.
type Bytes float64

// String writes three digits and a unit.
func (b Bytes) String() string {
	const roundsUp = 999.5
	for _, unit := range []string{"B", "kB", "MB", "GB", "TB"} {
		if b < roundsUp {
			return fmt.Sprintf("%.3g %s", float64(b), unit)
		}
		b /= 1000
	}
	return fmt.Sprintf("%.3g PB", float64(b))
}

// Floats returns the memory that so many float64 take.
func Floats(count float64) Bytes { return Bytes(8 * count) }

// Resources are what one solve may use. The zero value has no limit, and is silent.
type Resources struct {
	Memory Bytes
	// OnProgress receives a line about a solve that is under way.
	OnProgress func(string)
}

// Allow refuses what would need more than the memory limit. Callers ask before they allocate, and append their own remedy.
func (r Resources) Allow(what string, need Bytes) error {
	if r.Memory <= 0 || need <= r.Memory {
		return nil
	}
	return Diagnose(OutOfMemory, "%s would need about %s, which exceeds the memory limit of %s (--max-memory)", what, need, r.Memory)
}

// Progress reports how far the solve has come.
func (r Resources) Progress(format string, args ...any) {
	if r.OnProgress != nil {
		r.OnProgress(fmt.Sprintf(format, args...))
	}
}
