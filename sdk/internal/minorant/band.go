package minorant

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const order = legendre.Order

// All are fitted. The scheme's own error is of the order of a cell's width, far above these tolerances; tighter ones only cost pieces.
const (
	// A piece is resolved when its last terms hold less than tolerance times the root of its mass, or less than minError.
	tolerance, minError = 1e-11, 100 * negligible
	// A piece with less mass than this is dropped.
	minPieceMass = negligible / 100
	// Rounding the nodes leaves noise of this relative size, which no halving removes.
	nodeRounding = 16 * fp.Epsilon
	// maxPieces ends the refinement of a band that is rough everywhere.
	maxPieces = 1000
	// An infimum whose mass exceeds 1 by more than this is refused. Smaller would refuse a singular density's quadrature error.
	maxExcess = 1e-5
	// These two affect only speed and memory.
	bandsPerMessage, messagesPerCore = 32, 4
)

// Bands sends the band of each of the job's cells, in order. It uses all cores unless the minimizer is serial.
func Bands(ctx context.Context, chain *scalar.Chain, job *wire.BandsJob, minimize Minimizer, serial bool, send func([]*wire.Band) error) error {
	lows, highs := job.GetLows(), job.GetHighs()
	if chain.Regimes > 0 || len(lows) != len(highs) || !(job.GetLower() < job.GetUpper()) {
		return errors.New("bands need a kernel without regimes, two ends for each cell, and a window")
	}
	assemblers := make([]assembler, messagesPerCore*runtime.GOMAXPROCS(0))
	if serial {
		assemblers = assemblers[:1]
	}
	for i := range assemblers {
		assemblers[i] = assembler{chain: chain, minimize: minimize.checked(), lower: job.GetLower(), upper: job.GetUpper()}
	}
	for first := 0; first < len(lows); first += len(assemblers) * bandsPerMessage {
		bands := make([]*wire.Band, min(len(lows)-first, len(assemblers)*bandsPerMessage))
		messages := slices.Collect(slices.Chunk(bands, bandsPerMessage))
		err := parallel.For(ctx, len(messages), func(m int) (err error) {
			for i := 0; i < len(messages[m]) && err == nil; i++ {
				cell := first + m*bandsPerMessage + i
				messages[m][i], err = assemblers[m].band(lows[cell], highs[cell])
			}
			return err
		})
		for m := 0; m < len(messages) && err == nil; m++ {
			err = send(messages[m])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

type piece struct {
	lo, hi float64
	series vec.Block
}

// An assembler builds bands one after another, and keeps its buffers between them.
type assembler struct {
	chain        *scalar.Chain
	minimize     Minimizer
	lower, upper float64

	layout      layout
	spans, next []span
	pieces      []piece
	y, values   []float64
}

func (a *assembler) band(lo, hi float64) (*wire.Band, error) {
	parts, err := intervals(a.chain, lo, hi)
	band := &wire.Band{}
	if len(parts) == 0 {
		if err != nil {
			band.Fault = fault.Wire(err)
		}
		return band, nil
	}
	a.plan(parts)
	if err := a.refine(parts); err != nil {
		return nil, err
	}
	if err := a.addAtoms(band, parts); err != nil {
		return nil, err
	}
	for _, v := range parts {
		if v.err != nil {
			return &wire.Band{Fault: fault.Wire(v.err)}, nil //nolint:nilerr // a cell without a law is part of the answer
		}
	}
	slices.SortFunc(a.pieces, func(p, q piece) int { return cmp.Compare(p.lo, q.lo) })
	band.Pieces = make([]float64, 0, wire.PieceSize*len(a.pieces))
	mass := 0.0
	for i := range a.pieces {
		p := &a.pieces[i]
		band.Pieces = append(append(band.Pieces, p.lo, p.hi), p.series[:]...)
		mass += p.series[0] * (p.hi - p.lo)
	}
	for _, m := range band.GetAtomMasses() {
		mass += m
	}
	if lo < hi && !(mass <= 1+maxExcess) {
		return nil, fmt.Errorf("the infimum over [%g, %g] integrates to %.6g, so it is not below the density: check the minimizer, and the kernel's Infimum", lo, hi, mass)
	}
	return band, nil
}

// plan sets the first spans.
func (a *assembler) plan(parts []*interval) {
	a.layout.reset()
	for _, v := range parts {
		if a.layout.add(v.first); v.lo < v.hi {
			a.layout.add(v.last)
		}
	}
	a.spans = a.layout.cover(a.spans[:0], a.lower, a.upper)
	known := len(a.layout.breaks)
	for _, v := range parts {
		if v.lo < v.hi {
			a.layout.crossings(v, a.spans)
		}
	}
	for _, kink := range a.layout.breaks[known:] {
		if i := slices.IndexFunc(a.spans, func(s span) bool { return s.lo < kink && kink < s.hi }); i >= 0 {
			a.spans = slices.Insert(a.spans, i, a.spans[i])
			a.spans[i].hi, a.spans[i+1].lo = kink, kink
		}
	}
}

// refine fits a piece to each span, and halves those that it does not resolve. Each round is one call of the minimizer.
func (a *assembler) refine(parts []*interval) error {
	for a.pieces = a.pieces[:0]; len(a.spans) > 0; a.spans, a.next = a.next, a.spans {
		a.y, a.next = a.y[:0], a.next[:0]
		for _, s := range a.spans {
			mid, half := middle(s.lo, s.hi), (s.hi-s.lo)/2
			for _, t := range legendre.Nodes {
				a.y = append(a.y, mid+half*t)
			}
		}
		values, err := a.infima(parts, a.y)
		if err != nil {
			return err
		}
		room := len(a.pieces)+2*len(a.spans) <= maxPieces
		for i, s := range a.spans {
			p, resolved := fit(s, (*vec.Block)(values[i*order:]))
			if !resolved && room {
				if left, right, ok := s.halves(); ok {
					a.next = append(a.next, left, right)
					continue
				}
			}
			if p.series[0]*(s.hi-s.lo) > minPieceMass {
				a.pieces = append(a.pieces, p)
			}
		}
	}
	return nil
}

// fit interpolates the values at the span's nodes.
func fit(s span, values *vec.Block) (p piece, resolved bool) {
	p.lo, p.hi = s.lo, s.hi
	legendre.Interpolate(&p.series, values, 1)
	variation := 0.0
	for _, c := range &p.series {
		variation += math.Abs(c)
	}
	width, noise := s.hi-s.lo, nodeRounding*(math.Abs(s.lo)+math.Abs(s.hi))*variation
	return p, width*legendre.Tail(&p.series) <= tolerance*math.Sqrt(width*p.series[0])+minError+noise
}

// infima returns the least value over all parts of the cell, at each y. It is valid until the next call.
func (a *assembler) infima(parts []*interval, y []float64) ([]float64, error) {
	a.values = slices.Grow(a.values[:0], 2*len(y))[:2*len(y)]
	least, other := a.values[:len(y):len(y)], a.values[len(y):]
	for i, v := range parts {
		dst := other
		if i == 0 {
			dst = least
		}
		if v.lo == v.hi {
			v.from(dst, v.lo, y)
		} else if err := a.minimize(dst, v, y); err != nil {
			return nil, err
		}
		for j := 0; i > 0 && j < len(y); j++ {
			least[j] = min(least[j], other[j])
		}
	}
	return least, nil
}

// addAtoms keeps the atoms that stay in one place across the cell.
func (a *assembler) addAtoms(band *wire.Band, parts []*interval) error {
	for _, atom := range parts[0].first.Atoms() {
		switch {
		case slices.ContainsFunc(parts, func(v *interval) bool { return massAt(v.first, atom.At) == 0 || massAt(v.last, atom.At) == 0 }):
			band.MovingMass += atom.Mass
		case atom.At >= a.lower && atom.At <= a.upper:
			band.AtomPlaces = append(band.AtomPlaces, atom.At)
		}
	}
	if len(band.GetAtomPlaces()) == 0 {
		return nil
	}
	for _, v := range parts {
		v.atoms = true
	}
	masses, err := a.infima(parts, band.GetAtomPlaces())
	band.AtomMasses = slices.Clone(masses)
	return err
}
