package plots

import (
	"image"
	"image/color"
	"sort"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// span returns the ends of the field along an axis. Cells reach half a step beyond their centres.
func (f *Field) span(axis Axis, centres []float64) []float64 {
	last := len(centres) - 1
	if f.Contours != nil {
		return []float64{centres[0], centres[last]}
	}
	beyond := func(end, next float64) float64 {
		return axis.inverse(1.5*axis.transform(end) - 0.5*axis.transform(next))
	}
	return []float64{beyond(centres[0], centres[1]), beyond(centres[last], centres[last-1])}
}

// draw takes room for a colour bar from the frame, and fills the rest.
func (f *Field) draw(fr *frame) {
	values, ramp := Axis{Log: f.Log}.fit(0, f.Z...), heatRamp
	if f.Contours != nil {
		values, ramp = Axis{FromZero: true}.fit(0, f.Z...), shadeRamp
	}
	style, ticks := lettering(9, faintInk, text.XLeft), values.ticks(6)
	bar := fr.Canvas
	bar.Max.X += margin - 4 - widest(style, ticks)
	bar.Min.X = bar.Max.X - 9
	fr.Max.X = bar.Min.X - 10
	paint(bar, func(_, y float64) color.NRGBA { return blend(ramp, y) })
	for _, t := range ticks {
		bar.FillText(style, vg.Point{X: bar.Max.X + 4, Y: bar.Y(values.share(t.Value))}, t.Label)
	}
	xs, ys := shares(fr.x, f.X), shares(fr.y, f.Y)
	paint(fr.Canvas, func(x, y float64) color.NRGBA {
		i, u := locate(xs, x)
		j, v := locate(ys, y)
		z := f.Z[i+int(u+0.5)][j+int(v+0.5)]
		if f.Contours != nil {
			z = (1-u)*((1-v)*f.Z[i][j]+v*f.Z[i][j+1]) + u*((1-v)*f.Z[i+1][j]+v*f.Z[i+1][j+1])
		}
		if !finite(z) {
			return gridInk
		}
		return blend(ramp, values.share(z))
	})
	for _, level := range f.Contours {
		f.contour(*fr, level)
	}
}

func shares(s scale, values []float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = s.share(v)
	}
	return out
}

// locate returns the interval of points that holds v, and how far along it v lies.
func locate(points []float64, v float64) (int, float64) {
	i := max(0, min(len(points)-2, sort.SearchFloat64s(points, v)-1))
	if along := (v - points[i]) / (points[i+1] - points[i]); along > 0 {
		return i, min(1, along)
	}
	return i, 0
}

// paint fills a canvas with an image, whose size does not depend on the amount of data.
func paint(c draw.Canvas, colour func(x, y float64) color.NRGBA) {
	w, h := int(2*c.Size().X), int(2*c.Size().Y)
	picture := image.NewNRGBA(image.Rect(0, 0, w, h))
	for row := range h {
		for column := range w {
			picture.SetNRGBA(column, row, colour((float64(column)+0.5)/float64(w), 1-(float64(row)+0.5)/float64(h)))
		}
	}
	c.DrawImage(c.Rectangle, picture)
}

func blend(ramp []color.NRGBA, share float64) color.NRGBA {
	position := max(0, min(1, share)) * float64(len(ramp)-1)
	i := max(0, min(len(ramp)-2, int(position)))
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + (position-float64(i))*(float64(b)-float64(a)) + 0.5) }
	return color.NRGBA{mix(ramp[i].R, ramp[i+1].R), mix(ramp[i].G, ramp[i+1].G), mix(ramp[i].B, ramp[i+1].B), 255}
}

// contour traces one level by marching squares.
func (f *Field) contour(fr frame, level float64) {
	var path vg.Path
	for i := range len(f.X) - 1 {
		for j := range len(f.Y) - 1 {
			corners := [5][2]int{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}, {i, j}}
			var crossings []vg.Point
			for k, a := range corners[:4] {
				b := corners[k+1]
				if za, zb := f.Z[a[0]][a[1]], f.Z[b[0]][b[1]]; za < level != (zb < level) && finite(za+zb) {
					from, to := fr.at(f.X[a[0]], f.Y[a[1]]), fr.at(f.X[b[0]], f.Y[b[1]])
					crossings = append(crossings, from.Add(to.Sub(from).Scale(vg.Length((level-za)/(zb-za)))))
				}
			}
			for ; len(crossings) >= 2; crossings = crossings[2:] {
				if fr.Contains(crossings[0]) && fr.Contains(crossings[1]) {
					path.Move(crossings[0])
					path.Line(crossings[1])
				}
			}
		}
	}
	if len(path) > 0 {
		fr.SetLineStyle(draw.LineStyle{Color: ink, Width: 0.6})
		fr.Stroke(path)
	}
}
