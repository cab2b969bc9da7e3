package plots

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"io"
	"strings"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
)

const width, height vg.Length = 432, 270

// CheckFormat returns an error unless format is "svg", "png" or "pdf".
func CheckFormat(format string) error {
	if format != "svg" && format != "png" && format != "pdf" {
		return fmt.Errorf("there is no plot format %q: choose svg, png or pdf", format)
	}
	return nil
}

// Write draws the figure as "svg", "png" or "pdf".
func (f *Figure) Write(w io.Writer, format string) (err error) {
	switch format {
	case "svg":
		_, err = io.WriteString(w, f.SVG())
	case "png":
		canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(200))
		f.draw(draw.New(canvas))
		_, err = vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
	case "pdf":
		canvas := vgpdf.New(width, height)
		f.draw(draw.New(pdfCanvas{canvas}))
		_, err = canvas.WriteTo(w)
	default:
		err = CheckFormat(format)
	}
	return err
}

// SVG returns the figure as one svg element, which is both a file and a valid part of a page.
func (f *Figure) SVG() string {
	canvas := vgsvg.New(width, height)
	f.draw(draw.New(canvas))
	var b bytes.Buffer
	_, _ = canvas.WriteTo(&b) // a Buffer cannot fail
	_, element, _ := strings.Cut(b.String(), "<svg ")
	// Quotes in text are escaped, so these match attributes only.
	return `<svg role="img" aria-label="` + html.EscapeString(safe.Line(f.Title)) + `" stroke-linejoin="round" ` + strings.NewReplacer(
		`"font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`, `"font-family:Arial,Liberation Sans,Helvetica,sans-serif;`,
		`"data:image/jpg;`, `"data:image/png;`,
	).Replace(element)
}

var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

var fonts = sync.OnceValue(func() *font.Cache {
	face, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err) // the font is compiled in
	}
	return font.NewCache(font.Collection{{Font: sans, Face: face}})
})

// pdfCanvas mends two faults of the canvas that it wraps.
type pdfCanvas struct{ *vgpdf.Canvas }

// SetColor undoes the multiplication by alpha, which the PDF canvas does not expect and would show as grey.
func (c pdfCanvas) SetColor(colour color.Color) {
	if straight, ok := colour.(color.NRGBA); ok {
		colour = color.RGBA(straight)
	}
	c.Canvas.SetColor(colour)
}

// FillString draws text beyond ASCII as outlines, since the PDF canvas would garble it.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	if !strings.ContainsFunc(s, func(r rune) bool { return r > '~' }) {
		c.Canvas.FillString(face, at, s)
		return
	}
	const em = 1024
	unit := face.Font.Size / (em * 64)
	for _, r := range s {
		// A character that the font lacks gives its box, and one that fails gives nothing.
		glyph, _ := face.Face.GlyphIndex(nil, r)
		segments, _ := face.Face.LoadGlyph(nil, glyph, fixed.I(em), nil)
		var outline vg.Path
		var pen vg.Point
		for _, segment := range segments {
			var p [2]vg.Point
			for i := range p {
				p[i] = vg.Point{X: at.X + unit*vg.Length(segment.Args[i].X), Y: at.Y - unit*vg.Length(segment.Args[i].Y)}
			}
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				outline.Move(p[0])
			case sfnt.SegmentOpLineTo:
				outline.Line(p[0])
			default: // TrueType's curves are quadratic
				outline.CubeTo(pen.Add(p[0].Scale(2)).Scale(1.0/3), p[1].Add(p[0].Scale(2)).Scale(1.0/3), p[1])
				p[0] = p[1]
			}
			pen = p[0]
		}
		if len(outline) > 0 {
			c.Fill(outline)
		}
		at.X += face.Width(string(r))
	}
}
