package plots

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
)

const margin, lineHeight vg.Length = 8, 14

// A frame is the rectangle between the axes.
type frame struct {
	draw.Canvas
	x, y scale
}

func (fr frame) at(x, y float64) vg.Point {
	return vg.Point{X: fr.X(fr.x.share(x)), Y: fr.Y(fr.y.share(y))}
}

func lettering(size vg.Length, colour color.Color, x text.XAlignment) text.Style {
	const centreOfDigits = -0.39 // the centre of the line lies above it
	return text.Style{Color: colour, Font: font.From(sans, size), XAlign: x, YAlign: centreOfDigits, Handler: text.Plain{Fonts: fonts()}}
}

func label(s string, length int) string { return safe.Shorten(safe.Line(s), length) }

func (f *Figure) draw(page draw.Canvas) {
	page.FillPolygon(color.White, []vg.Point{{}, {X: width}, {X: width, Y: height}, {Y: height}})
	page.FillText(lettering(11.5, ink, text.XLeft), vg.Point{X: margin, Y: height - margin - 5}, label(f.Title, 72))
	fr := frame{Canvas: draw.Crop(page, margin, -2*margin, margin+2*lineHeight, -margin-1.6*lineHeight)}
	fr.Max.Y -= f.drawLegend(page, fr.Max.Y-2)
	fr.x, fr.y = f.scales()

	small, yTicks := lettering(9, faintInk, text.XRight), fr.y.ticks(7)
	if fr.y.Categories != nil {
		yTicks = fr.y.ticks(int(fr.Size().Y / (small.Font.Size + 1)))
	}
	fr.Min.X += lineHeight + 5 + widest(small, yTicks)
	if f.Field != nil {
		f.Field.draw(&fr)
	}
	gridLine, axisLine := draw.LineStyle{Color: gridInk, Width: 0.6}, draw.LineStyle{Color: faintInk, Width: 0.6}
	for _, t := range yTicks {
		y := fr.Y(fr.y.share(t.Value))
		page.FillText(small, vg.Point{X: fr.Min.X - 5, Y: y}, t.Label)
		if f.Field == nil {
			page.StrokeLine2(gridLine, fr.Min.X, y, fr.Max.X, y)
		} else {
			page.StrokeLine2(axisLine, fr.Min.X-3, y, fr.Min.X, y)
		}
	}
	small.XAlign = text.XCenter
	xTicks := fr.x.ticks(9)
	for n := 8; n > 1 && vg.Length(len(xTicks))*(widest(small, xTicks)+8) > fr.Size().X; n-- {
		xTicks = fr.x.ticks(n)
	}
	for _, t := range xTicks {
		x := fr.X(fr.x.share(t.Value))
		page.StrokeLine2(axisLine, x, fr.Min.Y, x, fr.Min.Y-3)
		page.FillText(small, vg.Point{X: min(x, width-2-small.Width(t.Label)/2), Y: fr.Min.Y - 10}, t.Label)
	}
	page.StrokeLine2(axisLine, fr.Min.X, fr.Min.Y, fr.Max.X, fr.Min.Y)
	name := lettering(9.5, ink, text.XCenter)
	page.FillText(name, vg.Point{X: fr.Center().X, Y: margin + 4}, label(f.X.Label, 60))
	name.Rotation = quarterTurn
	page.FillText(name, vg.Point{X: margin + 3, Y: fr.Center().Y}, label(f.Y.Label, 44))

	for i, s := range f.Series {
		s.draw(fr, seriesInks[i%Colours])
	}
	for _, m := range f.Marks {
		m.draw(fr)
	}
}

func widest(style text.Style, ticks []Tick) (w vg.Length) {
	for _, t := range ticks {
		w = max(w, style.Width(t.Label))
	}
	return w
}

func (f *Figure) scales() (x, y scale) {
	if f.Field != nil {
		return f.X.fit(0, f.Field.span(f.X, f.Field.X)), f.Y.fit(0, f.Field.span(f.Y, f.Field.Y))
	}
	var xs, ys [][]float64
	for _, s := range f.Series {
		xs, ys = append(xs, s.X), append(ys, s.Values())
	}
	for _, m := range f.Marks {
		xs = append(xs, []float64{m.X})
	}
	xMargin := 0.0
	if f.X.Categories != nil {
		xMargin = 0.15
	} else if slices.ContainsFunc(f.Series, func(s Series) bool { return s.Style >= Dots }) {
		xMargin = 0.03
	}
	return f.X.fit(xMargin, xs...), f.Y.fit(0.05, ys...)
}

// drawLegend writes the names of the series in rows from top down, and returns the height used.
func (f *Figure) drawLegend(page draw.Canvas, top vg.Length) (used vg.Length) {
	const swatch = 16
	style, x := lettering(9, ink, text.XLeft), width
	for i, s := range f.Series {
		if s.Name == "" {
			continue
		}
		name := label(s.Name, 40)
		if x+swatch+style.Width(name) > width-margin {
			x, used = margin, used+lineHeight
		}
		y := top + lineHeight - used
		page.StrokeLine2(s.stroke(seriesInks[i%Colours]), x, y, x+swatch, y)
		page.FillText(style, vg.Point{X: x + swatch + 4, Y: y}, name)
		x += swatch + 16 + style.Width(name)
	}
	return used
}
