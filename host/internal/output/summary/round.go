package summary

import (
	"math"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/result"
)

// Missing stands for a figure that does not exist or was not resolved.
const Missing = "n/a"

// Round writes v down to the first digit that its error touches, with at least two digits, and with few
// if the error is NaN. A value that is only the noise of the computation is written as 0.
func Round(v, err float64) string {
	const unknown, least, most = 4, 2, 8
	switch {
	case !result.Number(v).Exists():
		return Missing
	case v == 0 || math.Abs(v) <= err && (err < 1e-6 || math.Abs(v) < err/100):
		return "0"
	case math.IsNaN(err):
		return significant(v, unknown, true)
	case err == 0 && v == math.Trunc(v) && math.Abs(v) < 1e15:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	allowed := math.Floor(math.Log10(math.Abs(v))+1e-9) - math.Floor(math.Log10(err)+1e-9) + 1
	// Far from the origin the leading digits say little, so the whole part does not count against the rest.
	enough := min(15, max(most, math.Floor(math.Log10(math.Abs(v)))+4))
	if math.Abs(v) >= 1e12 {
		enough = most
	}
	return significant(v, int(max(least, min(allowed, enough))), allowed >= 6)
}

func significant(v float64, digits int, trim bool) string {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits-1, 64), "e")
	exponent, _ := strconv.Atoi(power) // as strconv wrote it
	suffix := "e" + strconv.Itoa(exponent)
	if exponent >= -4 && exponent < max(digits, 5) {
		rounded, _ := strconv.ParseFloat(mantissa+suffix, 64)
		mantissa, suffix = strconv.FormatFloat(rounded, 'f', max(0, digits-1-exponent), 64), ""
	}
	if trim && strings.Contains(mantissa, ".") {
		mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	}
	return mantissa + suffix
}

// margin returns how far the true value may lie from the rounded one.
func margin(v, err float64) float64 {
	shown, _ := strconv.ParseFloat(Round(v, err), 64) // as Round wrote it
	if rounding := math.Abs(shown - v); rounding > err/20 {
		return err + rounding
	}
	return err
}

// Bound writes an error with one digit, rounded up.
func Bound(err float64) string {
	if !(err > 1e-300 && err < 1e300) {
		return Round(err, math.NaN())
	}
	unit := math.Pow10(int(math.Floor(math.Log10(err))))
	return significant(math.Ceil(err/unit*(1-1e-12))*unit, 1, true)
}

// Short writes a value that the user gave, without the noise of binary arithmetic.
func Short(v float64) string { return Round(v, math.Abs(v)*1e-12) }

// Count writes n and the noun in the right number.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return thousands(n) + " " + noun
}

func thousands(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}
