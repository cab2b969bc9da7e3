package config

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Landmarks returns an interval beyond which a condition has no threshold or bump of its own. It is empty if there are none.
// Far out a step is short against the state, so y counts as x, and a draw as a number.
func (p Passage) Landmarks() [2]float64 {
	return p.LandmarksOn(markov.Stretch(-markov.Farthest, markov.Farthest))
}

// LandmarksOn is [Passage.Landmarks] on a line of states.
func (p Passage) LandmarksOn(line markov.Box) (hull [2]float64) {
	const draw = 0.5 // a value that most laws take
	hull = [2]float64{math.Inf(1), math.Inf(-1)}
	var read func(v eval.Value) *wire.Expr
	read = func(v eval.Value) *wire.Expr {
		switch {
		case v.Draws() || v.Kind == eval.Formula && v.Text == "regime":
			return &wire.Expr{Op: "number", Number: draw}
		case v.Kind == eval.Formula && v.Text == "y":
			return &wire.Expr{Op: "x"}
		case v.Kind == eval.Formula && v.Text == "next":
			return &wire.Expr{Op: "coordinate", Number: v.Number}
		}
		e := v.Wire(new(eval.Places))
		for i, item := range v.Items {
			e.Args[i] = read(item)
		}
		whole := e
		if v.Kind == eval.Condition {
			whole = indicator(e, 1)
		}
		if f, err := formula.CompileFunc(whole); err == nil && f.Dimension() > 0 && f.Dimension() <= len(line.Origin) {
			found := f.FeaturesAlong(line.Origin, line.Axes, line.Lo, line.Hi)
			marks := slices.Concat(found.Breaks, found.Flanks)
			if len(line.Origin) == 1 {
				marks = append(marks, f.Jumps()...)
			}
			for _, part := range found.Unread {
				marks = append(marks, part.Lo[0], part.Hi[0])
			}
			for _, x := range marks {
				hull = [2]float64{min(hull[0], x), max(hull[1], x)}
			}
		}
		return e
	}
	if p.Until != nil {
		read(*p.Until)
	}
	return hull
}
