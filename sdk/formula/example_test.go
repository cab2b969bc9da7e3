package formula_test

import (
	"fmt"
	"log"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// diffusion is an Euler step whose coefficients the user writes in HCL.
type diffusion struct {
	Drift formula.Func `doc:"The drift, written in x." example:"x < 0 ? -x : -2 * x"`
	Noise dist.Law     `doc:"The law of the shock." default:"normal(0, 1)"`
}

func (d diffusion) Next(x float64) dist.Law { return d.Noise.Shift(x + d.Drift.At(x)/10) }

// Jumps passes on the thresholds of the user's formula.
func (d diffusion) Jumps() []float64 { return d.Drift.Jumps() }

// A plugin takes formulas and distributions by the types of its fields.
func Example() {
	sdk.Serve(sdk.NewLawKernel[diffusion]("diffusion", "An Euler step of a diffusion."))
}

func ExampleCompileLaw() {
	e, err := formula.Parse("x < 2 ? uniform(8, 10) : x - exponential(0.5)")
	if err != nil {
		log.Fatal(err)
	}
	next, err := formula.CompileLaw(e)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(next.Jumps(), next.At(1).Breakpoints())
	fmt.Printf("%.6f\n", next.At(5).Mean())
	// Output:
	// [2] [8 10]
	// 3.000000
}

func ExampleFunc_Eval() {
	e, err := formula.Parse("max(0, x - 1)")
	if err != nil {
		log.Fatal(err)
	}
	payoff, err := formula.CompileFunc(e)
	if err != nil {
		log.Fatal(err)
	}
	values := make([]float64, 3)
	payoff.Eval(values, []float64{0, 1.5, 3})
	fmt.Println(values)
	// Output: [0 0.5 2]
}
