package main

import (
	"fmt"
	"strings"
)

var meshes = [3]float64{0.05, 0.02, 0.005}

// publishedErrors is the paper's table 1, with a value for each mesh.
var publishedErrors = []struct {
	model   string
	rho     float64
	l1, sup [3]float64
}{
	{"gauss_05", 0.5, [3]float64{0.01, 0.004, 0.001}, [3]float64{0.0025, 0.001, 2.45e-4}},
	{"gauss_07", 0.7, [3]float64{0.0151, 0.0061, 0.0015}, [3]float64{0.0035, 0.0014, 3.45e-4}},
	{"gauss_09", 0.9, [3]float64{0.054, 0.025, 0.0058}, [3]float64{0.0099, 0.0041, 0.0011}},
}

// publishedResiduals is the paper's table 2, and the one value that its text gives for ARCH.
var publishedResiduals = []struct {
	model    string
	residual float64
}{
	{"exponential_05", 8.73e-4}, {"exponential_07", 9.47e-4}, {"exponential_09", 0.0013},
	{"uniform_07", 0.0045}, {"uniform_08", 0.005}, {"uniform_09", 0.0051},
	{"arch", 0.0223},
}

func (f findings) tableOne() string {
	var b strings.Builder
	b.WriteString("| ρ | Mesh | L1 error | Published | Largest error | Published |\n|---|---|---|---|---|---|\n")
	for _, row := range publishedErrors {
		for i, level := range f.levels[row.model] {
			fmt.Fprintf(&b, "| %g | %g | %#.3g | %g | %#.3g | %g |\n", row.rho, meshes[i], level.GridL1, row.l1[i], level.GridSup, row.sup[i])
		}
	}
	return b.String()
}

func (f findings) tableTwo() string {
	var b strings.Builder
	b.WriteString("| Model | Invariance residual | Published |\n|---|---|---|\n")
	for _, row := range publishedResiduals {
		fmt.Fprintf(&b, "| `%s` | %#.3g | %g |\n", row.model, f.residuals[row.model], row.residual)
	}
	return b.String()
}
