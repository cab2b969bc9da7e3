package suggest

import (
	"strings"
	"testing"
)

func TestClosest(t *testing.T) {
	known := strings.Fields("ar1 arch1 ar_iterated var1 normal lognormal student_t exp exponential gamma rho round chi_square x")
	for given, want := range map[string]string{
		"arhc1": "arch1", "ra1": "ar1", "ar": "ar1", "AR(1)": "ar1", "garch": "arch1", "ar-iterated": "ar_iterated",
		"norm": "normal", "rnorm": "normal", "Gaussian": "normal", "normal_rng": "normal", "rlnorm": "lognormal",
		"rt": "student_t", "rexp": "exponential", "rgamma": "gamma", "rchisq": "chi_square", "roh": "rho", "phi": "rho",
		"X": "x", "z": "", "banana": "", strings.Repeat("a", 1000): "",
	} {
		if got := Closest(given, known); got != want {
			t.Errorf("Closest(%.20q) = %q, want %q", given, got, want)
		}
	}
}

func TestHintListsAFewChoices(t *testing.T) {
	if got, want := Hint("banana", []string{"y", "x", "y"}), "The choices are: x, y."; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
