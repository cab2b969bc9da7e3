package describe

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/result"
)

// These are the product's policy for a figure, in terms of its relative error.
const (
	// A figure is withheld if it has fewer than three digits, and is two digits short of the tolerance.
	withheldExcess = 100
	// A figure draws a warning if it is three digits short of the tolerance.
	warnedExcess = 1e3
	// The L1 error takes the place of a tolerance that it misses, up to this.
	loosestTolerance = 3e-4
)

// A reporter decides which figures are given, and notes why any is not.
type reporter struct {
	*Description
	tolerance float64
	// prefix says which law the notes are about.
	prefix string
	// absent is that of the part which is being described.
	absent result.Absent
}

func (r reporter) warn(cause markov.Cause, format string, args ...any) {
	r.Warn(cause, "%s"+format, append([]any{r.prefix}, args...)...)
}

// aim counts the digits by which a figure misses a relative error.
func (r reporter) aim(f markov.Figure, relative float64) {
	if f.Absent == markov.DoesNotExist {
		return
	}
	known := f.Error / f.Size
	if !(known < 1) || f.Absent != "" {
		known = 1
	}
	r.Lacking += max(0, math.Log10(known/relative))
}

// A label is a figure's path in its part, and its name in a sentence.
type label struct{ key, name string }

func entry(list string, i int, name string) label {
	return label{fmt.Sprintf("%s.%d.value", list, i), name}
}

// withhold notes why a figure is null.
func (r reporter) withhold(key string, cause markov.Cause) {
	if r.absent[key] = result.Unresolved; cause == markov.DoesNotExist {
		r.absent[key] = result.DoesNotExist
	}
}

// figure returns the value and its error, or null and a warning. That ends with why it is unresolved, and then with the detail.
func (r reporter) figure(l label, f markov.Figure, why, detail string) (value, errorEstimate result.Number) {
	name := l.name
	r.aim(f, min(warnedExcess*r.tolerance, r.withheld()))
	switch {
	case f.Absent == markov.DoesNotExist:
		r.warn(markov.DoesNotExist, "%s does not exist%s", name, detail)
	case f.Absent != "" || !markov.Finite(f.Value+f.Error) || f.Error > r.withheld()*f.Size:
		r.warn(markov.Unresolved, "%s cannot be resolved: %s%s", name, why, detail)
	default:
		if f.Error > warnedExcess*r.tolerance*f.Size {
			r.warn(markov.Imprecise, "%s is known only to about ±%.1g", name, f.Error)
		}
		return result.Number(f.Value), result.Number(f.Error)
	}
	r.withhold(l.key, f.Absent)
	return result.None(), result.None()
}

func (r reporter) withheld() float64 { return max(markov.ThreeDigits, withheldExcess*r.tolerance) }

// integral is figure for a mean.
func (r reporter) integral(l label, f markov.Figure, detail string) (value, errorEstimate result.Number) {
	return r.figure(l, f, "it depends too much on the far tail, or is undefined somewhere", detail)
}
