// Package plots draws figures as SVG, PNG or PDF with gonum/plot.
//
// It uses that library's canvases and not its top package, which parses twelve
// fonts whenever the program starts, whether or not a run draws anything.
package plots

import (
	"image/color"
	"slices"
)

// A Figure is one pair of axes and what is drawn on them. Its text may be the user's own.
type Figure struct {
	Title  string
	X, Y   Axis
	Series []Series
	Marks  []Mark
	Field  *Field
}

// An Axis spans the data, unless Min is less than Max.
type Axis struct {
	Label    string
	Min, Max float64
	Log      bool
	// FromZero makes the span include zero, and Whole keeps the ticks on whole numbers.
	FromZero, Whole bool
	// Categories labels the positions 0, 1, 2, ...
	Categories []string
}

// A Style says how a series is drawn.
type Style int

// The styles of a series.
const (
	Line Style = iota
	// Area is a line, shaded down to zero.
	Area
	Dashed
	// Dots is a line with a dot on each point.
	Dots
	// Stems is a dot on each point, with a line down to zero.
	Stems
	// Scatter is the dots alone.
	Scatter
)

// A Series is one curve. A point that is not finite, or not positive on a log axis, leaves a gap.
type Series struct {
	// Name is shown in the legend, unless it is empty.
	Name  string
	Style Style
	X, Y  []float64
	// Bands are shaded, darker where they overlap.
	Bands []Band
}

// A Band lies between two curves.
type Band struct{ Low, High []float64 }

// Values returns those of the curve and of its bands.
func (s Series) Values() []float64 {
	values := slices.Clone(s.Y)
	for _, b := range s.Bands {
		values = slices.Concat(values, b.Low, b.High)
	}
	return values
}

// A Mark is a labelled spike, such as an atom. Its height is a share of the figure's.
type Mark struct {
	X, Height float64
	Label     string
}

// A Field is a function of two variables, shown by colour: Z[i][j] is at (X[i], Y[j]).
// X and Y increase, and each has two values or more. NaN leaves a cell grey.
type Field struct {
	X, Y []float64
	Z    [][]float64
	// Log spreads the colours over the logarithms of Z, which is then positive.
	Log bool
	// Contours, if set, makes it a smooth density with lines at these values, instead of cells.
	Contours []float64
}

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

var (
	ink, faintInk = rgb(0x1f2933), rgb(0x5b6673)
	gridInk       = rgb(0xe6e9ed)
	markInk       = rgb(0xb3261e)
	// The series' colours stay apart under the common kinds of colour blindness.
	seriesInks = []color.NRGBA{rgb(0x1565a8), rgb(0xd9730d), rgb(0x0b8f6a), rgb(0xb8559a), rgb(0x56b4e9), rgb(0x7a5c2e), rgb(0x444444), rgb(0xc9b100)}
	heatRamp   = []color.NRGBA{rgb(0x2b1a5e), rgb(0x35508c), rgb(0x24868e), rgb(0x3bb679), rgb(0xa5d83c), rgb(0xfbe93a)}
	shadeRamp  = []color.NRGBA{rgb(0xffffff), rgb(0xc3dcf0), rgb(0x7db2dc), rgb(0x3b85c0), rgb(0x14548f)}
)

// Colours is the number of series that can be told apart.
const Colours = 8
