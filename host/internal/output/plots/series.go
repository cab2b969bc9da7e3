package plots

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const quarterTurn = math.Pi / 2

func (s Series) stroke(colour color.Color) draw.LineStyle {
	if s.Style == Dashed {
		return draw.LineStyle{Color: colour, Width: 1.1, Dashes: []vg.Length{4, 2.5}}
	}
	return draw.LineStyle{Color: colour, Width: 1.5}
}

// runs returns the stretches of the curve between its gaps.
func (fr frame) runs(xs, ys []float64) [][]vg.Point {
	var runs [][]vg.Point
	var run []vg.Point
	for i := range min(len(xs), len(ys)) {
		switch p := fr.at(xs[i], ys[i]); {
		case !finite(float64(p.X + p.Y)):
			runs, run = append(runs, run), nil
		// Points that the eye cannot tell apart only make the file larger.
		case len(run) == 0 || math.Hypot(float64(p.X-run[len(run)-1].X), float64(p.Y-run[len(run)-1].Y)) > 0.2:
			run = append(run, p)
		}
	}
	return slices.DeleteFunc(append(runs, run), func(run []vg.Point) bool { return len(run) == 0 })
}

func (fr frame) dot(colour color.Color, radius vg.Length, at vg.Point) {
	fr.DrawGlyph(draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}, at)
}

func (s Series) draw(fr frame, colour color.NRGBA) {
	shade := colour
	shade.A = 36
	for _, b := range s.Bands {
		lows, highs := fr.runs(s.X, b.Low), fr.runs(s.X, b.High)
		for i := range min(len(lows), len(highs)) {
			slices.Reverse(highs[i])
			fr.FillPolygon(shade, fr.ClipPolygonXY(append(lows[i], highs[i]...)))
		}
	}
	floor := fr.Min.Y
	if !fr.y.Log {
		floor = max(floor, fr.Y(fr.y.share(0)))
	}
	for _, run := range fr.runs(s.X, s.Y) {
		if s.Style == Area {
			fr.FillPolygon(shade, fr.ClipPolygonXY(append(slices.Clone(run), vg.Point{X: run[len(run)-1].X, Y: floor}, vg.Point{X: run[0].X, Y: floor})))
		}
		if s.Style < Stems {
			fr.StrokeLines(s.stroke(colour), fr.ClipLinesXY(run)...)
		}
		if s.Style < Dots && len(run) > 1 {
			continue
		}
		for _, p := range run {
			if s.Style == Stems {
				fr.StrokeLines(draw.LineStyle{Color: colour, Width: 0.8}, fr.ClipLinesXY([]vg.Point{{X: p.X, Y: floor}, p})...)
			}
			fr.dot(colour, max(1, min(2.4, 120/vg.Length(len(run)))), p)
		}
	}
}

func (m Mark) draw(fr frame) {
	top := vg.Point{X: fr.X(fr.x.share(m.X)), Y: fr.Y(m.Height)}
	if !fr.ContainsX(top.X) {
		return
	}
	fr.StrokeLine2(draw.LineStyle{Color: markInk, Width: 1.5}, top.X, fr.Min.Y, top.X, top.Y)
	fr.dot(markInk, 2.6, top)
	style, offset := lettering(9, markInk, text.XLeft), vg.Length(6)
	if top.X > fr.Center().X {
		style.XAlign, offset = text.XRight, -offset
	}
	name, at := label(m.Label, 48), vg.Point{X: top.X + offset, Y: top.Y}
	if name == "" {
		return
	}
	// A pale ground keeps the label legible where it crosses a curve.
	ground := style.Rectangle(name).Add(at)
	fr.SetColor(color.NRGBA{R: 255, G: 255, B: 255, A: 200})
	fr.Fill(ground.Path())
	fr.FillText(style, at, name)
}
