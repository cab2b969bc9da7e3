package syntax

import (
	"bytes"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

var mended = map[string]string{
	"a = 0.5*x-1":                       "a = 0.5 * x - 1",
	"a = x-1e-3*y-x-.5":                 "a = x - 1e-3 * y - x - 0.5",
	"a = c ? x-1 : pi-x-(2)":            "a = c ? x - 1 : pi - x - (2)",
	"a = { x-bar = x-1, x-hat : 2 }":    "a = { x-bar = x - 1, x-hat : 2 }",
	"a = [.75, -.5, 1., 1./x, .5e3]":    "a = [0.75, -0.5, 1.0, 1.0 / x, 0.5e3]",
	"a = [+1, f(+.5), 2 * +x, 1 +x]":    "a = [1, f(0.5), 2 * x, 1 + x]",
	"a = −0.5 × x−1e−3 – 2·var.b−1":     "a = -0.5 * x - 1e-3 - 2 * var.b - 1",
	"a\u00a0=\u202f𝑥 ≥ ０ ? ∞ : 1\u200b": "a = x >= 0 ? inf : 1",
	"kernel “ar1” {}":                   `kernel "ar1" {}`,
	"a = „b.csv“":                       `a = "b.csv"`,
	"a = \"b.csv”\n":                    `a = "b.csv"`,
	`a = "x-1 ${x-1}"`:                  `a = "x-1 ${x - 1}"`,
}

// unchanged holds valid HCL that resembles a slip.
var unchanged = []string{
	`a = "“quoted” .5 − x^2 $${x-1} \" +1"`,
	"a = 1 # x-1, .5, “b”, 2x (",
	"a = 1 /* x-1 [ */",
	"a = <<-END\n  x-1 \" .5 −\n  END",
	"x-axis = local.x-1",
	"a = local.list.0",
	"a = 7 % 2 // 0.95",
	"a = max([1, 2]...)",
	"a = [for i, v in [1, 2] : v if i > 0]",
}

func TestSlipsWithOneMeaningAreMended(t *testing.T) {
	for typed, want := range mended {
		if file, problem := Parse("m.hcl", []byte(typed)); problem != nil {
			t.Errorf("%s: %v", typed, problem)
		} else if got := string(Format(file)); got != want+"\n" {
			t.Errorf("%s became %s, want %s", typed, got, want)
		}
	}
	tight := []string{"a = normal(0,1)", "a = [1,2,3, 10]", "a = [[1,0], [0,1]]", "a = max(0,5*x)", "a = student_t(3, 0,1)", "a = 7%2", "a = b[2 -1]", "a = [0.5,1, 2]"}
	for _, valid := range append(tight, unchanged...) {
		if file, problem := Parse("m.hcl", []byte(valid+"\n")); problem != nil || string(file.Bytes) != valid+"\n" {
			t.Errorf("%s became %s: %v", valid, file.Bytes, problem)
		}
	}
}

var corrected = map[string]string{
	"sqrt(1 + 0.2 * x^2)":        "a = sqrt(1 + 0.2 * pow(x, 2))",
	"x**2":                       "a = pow(x, 2)",
	"-x^2^3":                     "a = -pow(x, pow(2, 3))",
	"2x^-var.b + abs(x-1)^(1/3)": "a = 2 * pow(x, -var.b) + pow(abs(x - 1), 1/3)",
	"x[0]^2 + e^{-x}":            "a = pow(x[0], 2) + exp(-x)",
	"1×10⁻³ * x²":                "a = 1*pow(10, -3) * pow(x, 2)",
	"2x":                         "a = 2 * x",
	"shock.s-exp(x)":             "a = shock.s - exp(x)",
	"0.5 x + 2(x + 1)(x + 2)":    "a = 0.5 * x + 2 * (x + 1) * (x + 2)",
	"var.b(1 + x)":               "a = var.b * (1 + x)",
	"0,5 * x + normal(0,1)":      "a = 0.5 * x + normal(0,1)",
	"normal(0,5; 1,25)":          "a = normal(0.5, 1.25)",
	"1,000,000":                  "a = 1000000",
	"10_000":                     "a = 10000",
	"10 000":                     "a = 10000",
	"[1 2 3]":                    "a = [1, 2, 3]",
	"0.5|x| + √(1 + x)":          "a = 0.5 * abs(x) + sqrt(1 + x)",
	"ln x":                       "a = ln(x)",
	"'data.csv'":                 `a = "data.csv"`,
	"normal(mu = 0, sigma = 1)":  "a = normal(0, 1)",
	"x > 0 and x < 1 ? 1 : 0":    "a = x > 0 && x < 1 ? 1 : 0",
	"0.5 * x\n  + normal(0, 1)":  "in parentheses",
	"0.5 * x +\n  normal(0, 1)":  "in parentheses",
	"\x1b[32m1":                  "colour code",
	"1 ± 2":                      "U+00B1 (plus-minus sign)",
	"[0,05]":                     "For one, write 0.05; for two, write 0, 05",
	"[0,5, 1,5]":                 "write 0.5;",
	"max(0,5 * x, 1)":            "write 0.5;",
	"normal(0, 0,5)":             "too many for normal. For one, write 0.5;",
	"sqrt(2,5)":                  "write 2.5;",
	"log(1,5)":                   "write 1.5;",
	"[1,000]":                    "write 1.000 or 1000;",
	"[1 -2]":                     "Write 1, -2 for two elements, or 1 - 2 for one",
	"5% -x":                      "write 0.05",
	"x//2":                       "floor(a / b)",
	"0·5":                        "Write 0.5 for one number, or 0 * 5",
	"[1–5]":                      "Write 1 - 5 for a difference, or [1, 5]",
}

func TestOtherSlipsShowTheirCorrection(t *testing.T) {
	for typed, want := range corrected {
		file, problem := Parse("m.hcl", []byte("block {\n  a = "+typed+"\n}\n"))
		if problem == nil {
			t.Errorf("%s was read as %s", typed, file.Bytes)
		} else if line := strings.HasPrefix(want, "a = "); line && !strings.HasSuffix(problem.Detail, want) || !strings.Contains(problem.Detail, want) {
			t.Errorf("%s: got %q, want %q", typed, problem.Detail, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for name, test := range map[string]struct{ unit, want string }{
		"brackets": {"(", "Nested too deeply"}, "templates": {`"${`, "Nested too deeply"}, "signs": {"-", "Expression too long"},
		"choices": {"x?1:", "Expression too long"}, "dashes": {"x-", "Expression too long"}, "digits": {"9", "too long"}, "elements": {"1,", "File too long"},
	} {
		_, problem := Parse("m.hcl", []byte("a = ["+strings.Repeat(test.unit, limits.FileSize/len(test.unit))))
		if problem == nil || !strings.Contains(problem.Summary, test.want) {
			t.Errorf("%s: got %v, want %s", name, problem, test.want)
		}
	}
	within := "a = " + strings.Repeat("(", limits.Nesting) + "1" + strings.Repeat(")", limits.Nesting) + "\nb = [" + strings.Repeat("-1, ", 2*limits.Operators) + "]"
	if _, problem := Parse("m.hcl", []byte(within)); problem != nil {
		t.Error(problem)
	}
}

func TestShowUnderlinesThePlace(t *testing.T) {
	file, problem := Parse("m.hcl", []byte("a {\n\tρ = 1 + x^2 # \x1b[2J\n}"))
	want := `Unsupported notation

  on m.hcl line 2:
   2:   ρ = 1 + x^2 # \x1b[2J
                ^^^
`
	if got := Show(problem, map[string]*hcl.File{"m.hcl": file}); !strings.HasPrefix(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	file, problem = Parse("m.hcl", []byte("a = "+strings.Repeat("(", 100_000)))
	if got := Show(problem, map[string]*hcl.File{"m.hcl": file}); len(got) > 1000 {
		t.Errorf("a long line makes a message of %d bytes", len(got))
	}
}

func FuzzParse(f *testing.F) {
	for typed := range mended {
		f.Add(typed)
	}
	for typed := range corrected {
		f.Add("a = " + typed)
	}
	for _, valid := range unchanged {
		f.Add(valid)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		typed = strings.NewReplacer("\r", "", "\uFEFF", "").Replace(strings.ToValidUTF8(typed, "")) // as package text leaves it
		if _, file, problem := ParseExpression("m.hcl", []byte(typed)); problem != nil {
			Show(problem, map[string]*hcl.File{"m.hcl": file})
		}
		file, problem := Parse("m.hcl", []byte(typed))
		if problem != nil {
			Show(problem, map[string]*hcl.File{"m.hcl": file})
			return
		}
		// Plain HCL keeps its meaning, but for the dash after the state's name.
		_, diags := hclsyntax.ParseConfig([]byte(typed), "m.hcl", hcl.InitialPos)
		if !diags.HasErrors() && !strings.ContainsFunc(typed, func(r rune) bool { return r == '-' || r > '~' }) && string(file.Bytes) != typed {
			t.Errorf("%q became %q", typed, file.Bytes)
		}
		formatted := Format(file)
		if again, problem := Parse("m.hcl", formatted); problem != nil || !bytes.Equal(Format(again), formatted) {
			t.Errorf("%q was formatted as %q, and then as %q: %v", typed, formatted, Format(again), problem)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	text := []byte("model \"a\" {\n  kernel \"ar1\" {\n    rho = 0.9\n    innovation = mixture([0.9, 0.1], [normal(0.02, 0.03), normal(-0.18, 0.5)])\n  }\n}\n")
	b.Run("checks", func(b *testing.B) {
		for b.Loop() {
			_, _ = prepare("m.hcl", text, true)
		}
	})
	b.Run("whole", func(b *testing.B) {
		for b.Loop() {
			_, _ = Parse("m.hcl", text)
		}
	})
}
