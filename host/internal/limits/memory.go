package limits

import "fmt"

// Memory is the number of bytes that one model may use. Zero means no limit.
type Memory int64

// Allow returns an error if what would need more bytes than the limit.
// Callers ask before they allocate, and append their own remedy.
func (m Memory) Allow(what string, bytes float64) error {
	if m <= 0 || bytes <= float64(m) {
		return nil
	}
	return fmt.Errorf("%s would need about %s, which exceeds the memory limit of %s (--max-memory)", what, Size(bytes), Size(float64(m)))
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
