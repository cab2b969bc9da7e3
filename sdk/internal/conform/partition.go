package conform

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/minorant"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func describeWindow(s *wire.PartitionRequest) string {
	return fmt.Sprintf("Edges for x from %g to %g in %d cells", s.GetLower(), s.GetUpper(), s.GetCells())
}

func (r *run) checkPartition(cut minorant.Partitioner) func(Subject) []call {
	var asked []*wire.PartitionRequest
	var given [][]float64
	ordered := r.check("overlap", func() error {
		// A partition may refuse some windows, as one for positive states does.
		var refusal error
		for _, s := range suggestions() {
			r.doing = func() string { return describeWindow(s) }
			edges, err := cut(s)
			if err != nil {
				refusal = cmp.Or(refusal, fmt.Errorf("%s failed, as it did for every window: %w", describeWindow(s), err))
				continue
			}
			if err := checkOrder(edges); err != nil {
				return fmt.Errorf("%s gave %w", describeWindow(s), err)
			}
			asked, given = append(asked, s), append(given, slices.Clone(edges))
		}
		if len(asked) > 0 {
			return nil
		}
		return refusal
	})
	if ordered {
		r.check("cover", func() error { return cmp.Or(r.checkEnd("lower", asked, given), r.checkEnd("upper", asked, given)) })
	}
	return func(subject Subject) (calls []call) {
		for _, s := range asked {
			calls = append(calls, call{describeWindow(s), func() []float64 {
				edges, _ := subject.Partitioner(s)
				return slices.Clone(edges)
			}})
		}
		return calls
	}
}

func checkOrder(edges []float64) error {
	if len(edges) < 2 || len(edges) > wire.MaxCells+1 {
		return fmt.Errorf("%d edges, but there must be at least 2 and at most %d", len(edges), wire.MaxCells+1)
	}
	for i, edge := range edges {
		if !fp.Finite(edge) {
			return fmt.Errorf("x = %g as edge %d, but edges must be finite", edge, i)
		}
		if i > 0 && edge <= edges[i-1] {
			return fmt.Errorf("x = %.10g as edge %d after x = %.10g, so cells overlap or are empty: edges must increase", edge, i, edges[i-1])
		}
	}
	return nil
}

// Fitted: the share of a window that may stay uncovered. Smaller would refuse the rounding of a partition that adds up its widths.
const coverTolerance = 1e-9

// checkEnd checks that the cells reach one end of the window: the argument of
// that name if there is one, else the suggestion, unless the partition always stops at one place.
func (r *run) checkEnd(side string, asked []*wire.PartitionRequest, given [][]float64) error {
	written, isWritten := r.number(side)
	var stops []float64
	for i, s := range asked {
		edges := given[i]
		want, got, outward := s.GetLower(), edges[0], -1.0
		if side == "upper" {
			want, got, outward = s.GetUpper(), edges[len(edges)-1], 1
		}
		if isWritten {
			want = written
		}
		if outward*(want-got) <= coverTolerance*(s.GetUpper()-s.GetLower()) {
			continue
		}
		if stops = append(stops, got); isWritten || got != stops[0] {
			return fmt.Errorf("%s stops at x = %.10g, so no cell covers the window from there to its %s end, x = %.10g", describeWindow(s), got, side, want)
		}
	}
	return nil
}

// number returns the argument of that name, if it is a number.
func (r *run) number(name string) (float64, bool) {
	for _, a := range r.arguments {
		if a.GetName() == name {
			if f, err := formula.CompileFunc(a.GetValue()); err == nil && f.Dimension() == 0 {
				return f.At(), true
			}
		}
	}
	return 0, false
}
