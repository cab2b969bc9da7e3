package vector

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/square"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// In a turned frame, laws that should be the same along a whole grid line differ by rounding, which
// would keep their states from sharing a factor. So their places are rounded to multiples of a quantum.

// quantaOf returns one for each turned axis, which moves no row by more than about the tolerance, and 0 for any other.
func quantaOf(frame square.Matrix, request *wire.VectorProjectRequest) []float64 {
	const cellsPerPanel = 4 // at most, and a test function changes by about 1 across a cell
	quanta := make([]float64, len(frame))
	for a, axis := range request.GetAxes() {
		narrowest := math.Inf(1)
		for _, p := range axis.GetPanels() {
			narrowest = min(narrowest, p.GetUpper()-p.GetLower())
		}
		turned := slices.ContainsFunc(slices.Concat(frame[a][:a], frame[a][a+1:]), func(weight float64) bool { return weight != 0 })
		if quantum := request.GetTolerance() * narrowest / cellsPerPanel; turned && quantum > 0 && fp.Finite(quantum) {
			quanta[a] = math.Ldexp(1, math.Ilogb(quantum))
		}
	}
	return quanta
}

// rounded moves an atom onto one of the axis that lies within the quantum.
func rounded(l law.Law, quantum float64, axis *wire.TestAxis) law.Law {
	parts, atoms := slices.Clone(l.Parts()), slices.Clone(l.Atoms())
	round := func(at float64) float64 { return quantum * math.Round(at/quantum) }
	for k, p := range parts {
		parts[k].Shift, parts[k].Lo, parts[k].Hi = round(p.Shift), round(p.Lo), round(p.Hi)
	}
	for k, a := range atoms {
		atoms[k].At = round(a.At)
		if n := slices.IndexFunc(axis.GetAtoms(), func(at float64) bool { return math.Abs(at-a.At) <= quantum }); n >= 0 {
			atoms[k].At = axis.GetAtoms()[n]
		}
	}
	return law.New(parts, atoms)
}
