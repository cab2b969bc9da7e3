package linalg

import "context"

// Powers applies high powers of a square matrix, by squaring it as far as needed.
type Powers struct {
	squares []Matrix
}

// NewPowers returns the powers of m.
func NewPowers(m Matrix) *Powers { return &Powers{[]Matrix{m}} }

// Leap returns v·m^(2^level).
func (p *Powers) Leap(v []float64, level int) []float64 {
	// A squaring costs as much as many products with a vector, so short leaps are walked.
	if last := len(p.squares) - 1; level > last && level-last < 30 && 1<<(level-last) <= len(v)/32 {
		for range 1 << (level - last) {
			v = p.squares[last].Left(v)
		}
		return v
	}
	for len(p.squares) <= level {
		last := p.squares[len(p.squares)-1]
		square := last.Times(last)
		for i, entry := range square.Data {
			if entry < 1e-150 && entry > -1e-150 {
				square.Data[i] = 0 // the next product would be subnormal, and slow
			}
		}
		p.squares = append(p.squares, square)
	}
	return p.squares[level].Left(v)
}

// March returns v·m^steps. On the way it shows visit the vector before each leap,
// with the leap's length: one step at first, later a small share of the steps so far.
func (p *Powers) March(ctx context.Context, v []float64, steps int, visit func(v []float64, leap int)) ([]float64, error) {
	for done := 0; done < steps; {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		level := 0
		for 2<<level <= min(done/48, steps-done) {
			level++
		}
		visit(v, 1<<level)
		v, done = p.Leap(v, level), done+1<<level
	}
	return v, nil
}
