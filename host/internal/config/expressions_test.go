package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

const declarations = `
variable "rho" { default = 0.5 }
variable "name" { default = "low" }
variable "list" { default = [1] }
variable "any" {}
locals {
  drift  = var.rho * x
  my-own = 3
  loop   = local.loop + 1
}
`

func modelWith(expression string) string {
	return "model \"m\" {\n  kernel \"k\" {\n    a = " + expression + "\n  }\n}\n"
}

func saveIn(t testing.TB, folder, name, content string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// evaluated returns the first argument of the first model's kernel as HCL, or what is wrong.
func evaluated(t testing.TB, source string, inputs Inputs) (string, hcl.Diagnostics) {
	t.Helper()
	c, diags := Load([]string{saveIn(t, t.TempDir(), "m.hcl", source)}, inputs)
	if diags.HasErrors() {
		return "", diags
	}
	spec, diags := c.Models[0].Resolve(nil)
	if diags.HasErrors() {
		return "", diags
	}
	return spec.Kernel.Arguments[0].Value.String(), nil
}

var values = map[string]string{
	"0.5*x-1":                               "0.5 * x - 1",
	"2*3-1 + +.5":                           "5.5",
	"ln(exp(2)) + log(8, 2)":                "5",
	"local.drift + local.my-own":            "0.5 * x + 3",
	"-(x - 1) - (2 - x)":                    "-(x - 1) - (2 - x)",
	"linspace(0, 1, 5)":                     "[0, 0.25, 0.5, 0.75, 1]",
	"range(0, 0.3, 0.1)":                    "[0, 0.1, 0.2]",
	"range(3, 0)":                           "[3, 2, 1]",
	"sum([for i in range(4) : i])":          "6",
	"max([1, 5, 2]...)":                     "5",
	"reverse(concat([1], [x, 2]))":          "[2, x, 1]",
	"flatten([[1, [2]], [], 3])":            "[1, 2, 3]",
	"sort([10, 9, -1])":                     "[-1, 9, 10]",
	"slice([x, 2, 3], 0, 2)":                "[x, 2]",
	"x > 0 ? [1, 2] : [3, 2]":               "[x > 0 ? 1 : 3, x > 0 ? 2 : 2]",
	"[1, [2]] == [1, [2]]":                  "true",
	`"1" == 1`:                              "false",
	`"${var.name}_${var.rho}.csv"`:          `"low_0.5.csv"`,
	`{ low = 1, high = 2 }[var.name]`:       "1",
	"[for i, v in [5, 6, 7] : v if i != 1]": "[5, 7]",
}

func TestValues(t *testing.T) {
	for expression, want := range values {
		if got, diags := evaluated(t, declarations+modelWith(expression), Inputs{}); got != want {
			t.Errorf("%s = %s (%v), want %s", expression, got, diags, want)
		}
	}
}

var faults = map[string]string{
	"var.rho-0.5e-3":           "Write var.rho - 0.5e-3.",
	"local.my-own-var.rho":     "Write local.my-own - var.rho.",
	"[for i in [1] : i-1]":     "Write i - 1.",
	"local.my-onw":             `Did you mean "my-own"?`,
	"rho * x":                  "Did you mean var.rho?",
	"x(1 - x)":                 "write x * (1 - x).",
	"X":                        `Did you mean "x"?`,
	"x_t + 1":                  "The current state is x.",
	"rnorm(0, 1)":              `Did you mean "normal"?`,
	"ifelse(x > 0, 1, 0)":      "condition ? a : b",
	"0 < x < 1 ? 1 : 0":        "a < x && x < b",
	"2 * [x + 1]":              "round brackets",
	`"0.5" * x`:                "without quotes",
	"1 / 0":                    "is not a number",
	"sqrt(-1)":                 "sqrt(-1) is not a number",
	"1e999":                    "too large",
	"[1, 2][2]":                "numbered from 0",
	"local.loop":               "in terms of itself",
	"var.any":                  "--var any=VALUE",
	`empirical("no.csv", "e")`: "no.csv: no such file",
}

func TestFaultsSayWhatToWrite(t *testing.T) {
	for expression, want := range faults {
		if got, diags := evaluated(t, declarations+modelWith(expression), Inputs{}); !strings.Contains(diags.Error(), want) {
			t.Errorf("%s = %s (%v), want %q", expression, got, diags, want)
		}
	}
}

func TestValuesFromTheCommandLine(t *testing.T) {
	for assignment, want := range map[string]string{
		"rho=.9": "0.9", "rho= −1e−3 ": "-0.001", "rho=+1": "1", "rho=1/4": "0.25", "rho=normal(0, 2)": "normal(0, 2)", "list=[1, .5]": "[1, 0.5]",
		"name=high": `"high"`, `name="high"`: `"high"`, "name=2024-01": `"2024-01"`, "name=x": `"x"`, "name=a (1).csv": `"a (1).csv"`, "name=": `""`,
		"any=3": "3", "any=true": "true", "any=data/2024.csv": `"data/2024.csv"`, "any=2024.csv": `"2024.csv"`,
		"rho=0,9": "! 0.9", "any=0,9": "! 0.9", "list=1,2,3": "! --var 'list=[1, 2, 3]'", "rho=10^-2": "! pow(10, -2)", "rho=90%": "! write 0.9",
		"rho=": "! Nothing follows", "rho=high": `! nothing named "high"`, "roh=1": `! Did you mean "rho"?`,
	} {
		name, value, _ := strings.Cut(assignment, "=")
		got, diags := evaluated(t, declarations+modelWith("var."+name), Inputs{Values: map[string]string{name: value}})
		if message, refused := strings.CutPrefix(want, "! "); refused && !strings.Contains(diags.Error(), message) || !refused && got != want {
			t.Errorf("--var %s gives %s (%v), want %s", assignment, got, diags, want)
		}
	}
}

func TestLaterValuesWin(t *testing.T) {
	folder := t.TempDir()
	files := []string{saveIn(t, folder, "a", "rho = 1\nany = 1\nlist = 1"), saveIn(t, folder, "b", "\xef\xbb\xbfany = .2\r\nlist = 2\r\n")}
	got, diags := evaluated(t, declarations+modelWith("[var.rho, var.any, var.list]"), Inputs{Files: files, Values: map[string]string{"list": "3"}})
	if got != "[1, 0.2, 3]" {
		t.Errorf("got %s, %v", got, diags)
	}
}

// chain declares count locals, each made from the one before, and uses the last.
func chain(count int, first, step string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "locals {\nl0 = %s\n", first)
	for i := 1; i <= count; i++ {
		fmt.Fprintf(&b, "l%d = %s\n", i, strings.ReplaceAll(step, "@", fmt.Sprint("local.l", i-1)))
	}
	return b.String() + "}\n" + modelWith(fmt.Sprint("local.l", count))
}

// excesses pairs small files that ask for too much with the summary of their refusal.
var excesses = map[string][2]string{
	"one list":          {modelWith("range(1e12)"), "List too long"},
	"wide range":        {modelWith("range(-1e308, 1e308)"), "List too long"},
	"many lists":        {modelWith("[" + strings.Repeat("range(1e6), ", 100) + "]"), "Too much work"},
	"idle loops":        {chain(1, "range(1e4)", "[for i in @ : 1 if length([for j in @ : j if false]) > 0]"), "Too much work"},
	"nested loops":      {modelWith("[for i in range(1e3) : sum([for j in range(1e3) : sum([for k in range(1e3) : k])])]"), "Too much work"},
	"many keys":         {modelWith("{ for i in range(1e6) : i => i }"), "Too much work"},
	"pairs":             {modelWith("distinct(range(1e5))"), "Too much work"},
	"doubling list":     {chain(60, "[1]", "[@, @]"), "Value too large"},
	"doubling formula":  {chain(60, "x", "@ + @"), "Value too large"},
	"doubling string":   {chain(60, `"a"`, `"${@}${@}"`), "String too long"},
	"long separator":    {modelWith(`join(join("", range(1e4)), range(1e4))`), "String too long"},
	"deep locals":       {chain(limits.Depth, "x", "-@"), "Nested too deeply"},
	"many declarations": {chain(limits.Declarations, "1", "1"), "Too many declarations"},
}

func TestExcessIsRefused(t *testing.T) {
	for name, test := range excesses {
		if _, diags := evaluated(t, test[0], Inputs{}); !strings.Contains(diags.Error(), test[1]) {
			t.Errorf("%s: got %.200v, want %s", name, diags, test[1])
		}
	}
	if got, diags := evaluated(t, modelWith("length([for i in range(5e5) : i / 2])"), Inputs{}); got != "500000" {
		t.Errorf("a long list within the limits gives %s, %v", got, diags)
	}
}

func BenchmarkRefusal(b *testing.B) {
	for name, test := range excesses {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, _ = evaluated(b, test[0], Inputs{})
			}
		})
	}
}

func FuzzConfiguration(f *testing.F) {
	for _, table := range []map[string]string{values, faults} {
		for expression := range table {
			f.Add(declarations+modelWith(expression), "0.9")
		}
	}
	f.Add(`variable "rho" {}
plugin "p" { source = "oci://localhost/a" }
model "m" {
  kernel "p/k" { rho = sweep.r * var.rho }
  sweep "grid" { r = [1, 2] }
  method "minorant" { anchor = 0 }
  partition "uniform" { cells = 10 }
  chain "tauchen" { states = 5 }
  report { expect = { a = max(0, x - 1) } }
  forecast "f" {
    start = 0
    steps = 2
  }
  passage "p" {
    start  = 0
    inside = [-1, 1]
  }
}`, "[1, 2]")
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, source, rho string) {
		c, diags := Load([]string{saveIn(t, folder, "m.hcl", source)}, Inputs{Values: map[string]string{"rho": rho}})
		if diags.HasErrors() {
			return
		}
		for _, m := range c.Models {
			var point Point
			if sweep, _ := m.Sweep(); sweep != nil {
				for first, err := range sweep.Points(func(index int) bool { return index == 0 }) {
					if err != nil {
						return
					}
					point = first.Point
					break
				}
			}
			if spec, diags := m.Resolve(point); !diags.HasErrors() && spec.Kernel == nil {
				t.Error("a model without a kernel was accepted")
			}
		}
	})
}
