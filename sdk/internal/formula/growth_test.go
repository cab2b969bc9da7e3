package formula

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/tail"
)

func TestGrowthIsReadFromTheFormula(t *testing.T) {
	flat, none := bounded.growth(), tail.Growth{}
	sharp := func(level int, power, rate float64) tail.Growth {
		return tail.Growth{Critical: tail.Class{Level: level, Power: power, Rate: rate}, Attained: true, Sharp: true}
	}
	roughly := func(level int, power, rate float64) tail.Growth {
		return tail.Growth{Critical: tail.Class{Level: level, Power: power, Rate: rate}, Attained: true}
	}
	atMost := func(power float64) tail.Growth {
		return tail.Growth{Critical: tail.Class{Level: 1, Power: 1, Rate: power}}
	}
	for text, want := range map[string][2]tail.Growth{
		"min(abs(x), 1e20)":              {flat, flat},
		"max(x - 1e30, 0)":               {flat, sharp(1, 1, 1)},
		"exp(x / 1e15)":                  {flat, sharp(0, 1, 1e-15)},
		"pow(2, x)":                      {flat, sharp(0, 1, math.Ln2)},
		"exp(0.01 * pow(x, 3) - x)":      {flat, roughly(0, 3, 0.01)},
		"x > 30 ? exp(x * x) : 0":        {flat, sharp(0, 2, 1)},
		"x > 3 && x < 1e40 ? exp(x) : 0": {flat, flat},
		"exp(exp(x) / 100)":              {flat, sharp(-1, 1, 0.01)},
		"log(1 + x * x)":                 {sharp(2, 1, 1), sharp(2, 1, 1)},
		"x * x / (1 + x * x)":            {flat, flat},
		"abs(x) / pow(log(abs(x)), 2)":   {roughly(1, 1, 1), roughly(1, 1, 1)},
		"hypot(1, x) - x":                {sharp(1, 1, 1), atMost(1)},
		"x * x * sin(x)":                 {roughly(1, 1, 2), roughly(1, 1, 2)},
		"min(abs(x * sin(x)), 5)":        {flat, flat},
		"sin(x) > 0 ? x : 1":             {atMost(1), atMost(1)},
		"log(1 + exp(x))":                {flat, sharp(1, 1, 1)},
		"cosh(2 * x)":                    {sharp(0, 1, 2), sharp(0, 1, 2)},
		"1e9 * tanh(x / 1e9)":            {flat, flat},
		"x * x * normal_cdf(x)":          {flat, sharp(1, 1, 2)},
		"exp(pow(log(x), 2))":            {none, sharp(1, 2, 1)},
		"exp(x + sqrt(abs(x))) / exp(x)": {none, none},
		"floor(x) * sqrt(abs(x))":        {sharp(1, 1, 1.5), sharp(1, 1, 1.5)},
		"tgamma(x)":                      {none, roughly(0, 1, unbounded)},
		"tan(x)":                         {none, none},
	} {
		e, err := Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		f, err := CompileFunc(e)
		if err != nil {
			t.Fatal(err)
		}
		if lower, upper := f.Growth(0); [2]tail.Growth{lower, upper} != want {
			t.Errorf("%s grows like %v and %v, want %v", text, lower, upper, want)
		}
	}
}
