package pipeline

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// realMass is the least probability beyond a table that draws a warning. Policy: less moves few figures in their sixth digit.
const realMass = 1e-6

// checkTables warns where a law rests on the extended end pieces of a table, of the kernel's or of an expectation's.
func (m *Model) checkTables(ctx context.Context, law markov.Law, name string, q config.Questions) {
	var tables []eval.Table
	for _, a := range m.spec.Kernel.Arguments {
		tables = append(tables, a.Value.Tables()...)
	}
	for _, t := range slices.Concat(tables, q.Tables) {
		if t.Beyond.Dimension() > law.Dimension() {
			continue
		}
		if mass := law.Expect(ctx, readFunc{t.Beyond}); mass.Value > max(realMass, mass.Error) {
			m.notes.Warn(markov.Advice, "%s has mass %.2g beyond the table of interp at %s:%d, which runs from %g to %g. Its end pieces were extended: lengthen the table if they do not hold there",
				name, mass.Value, filepath.Base(t.At.Filename), t.At.Start.Line, t.Lo, t.Hi)
		}
	}
}
