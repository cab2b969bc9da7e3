package step

import (
	"errors"
	"fmt"
	"slices"
)

// A Judge encloses the values of a function on some set of states.
type Judge func(*Func) interval

// Over returns the judge of an interval.
func Over(x interval) Judge { return func(f *Func) interval { return f.Over(x) } }

// A chooser takes the choices out of functions. Where its judge cannot tell a condition, it follows its guesses.
type chooser struct {
	judge    Judge
	resolved map[*Func]*Func
	answers  map[*condition]bool
	guesses  []bool
	// path holds the answers in turn, and guessed counts those that were guesses.
	path    []bool
	guessed int
	// undefined is set if a condition may have no value.
	undefined bool
}

func (c *chooser) holds(test *condition) bool {
	answer, known := c.answers[test]
	if known {
		return answer
	}
	gap := c.judge(c.resolve(test.right).minus(c.resolve(test.left)))
	if answer, known = test.decide(gap); !known {
		if c.undefined = c.undefined || !(gap.Lo <= gap.Hi); c.guessed == len(c.guesses) {
			c.guesses = append(c.guesses, false)
		}
		answer, c.guessed = c.guesses[c.guessed], c.guessed+1
	}
	c.answers[test], c.path = answer, append(c.path, answer)
	return answer
}

// resolve leaves the choices that depend on the shock.
func (c *chooser) resolve(f *Func) *Func {
	if f == nil || f.a == nil {
		return f
	} else if c.resolved[f] != nil {
		return c.resolved[f]
	}
	switch {
	case f.operation != choice || c.resolve(f.left).random || c.resolve(f.right).random:
		c.resolved[f] = f.rebuilt(c.resolve)
	case c.holds(f.condition):
		c.resolved[f] = c.resolve(f.a)
	default:
		c.resolved[f] = c.resolve(f.b)
	}
	return c.resolved[f]
}

// A smoothable is something that is made of functions.
type smoothable[T any] interface{ smooth(*chooser) T }

func (f *Func) smooth(c *chooser) *Func { return c.resolve(f) }

// mostBranches and mostCuts bound the work on a formula's conditions. Policy.
const mostBranches, mostCuts = 64, 100_000

var errConditions = errors.New("its conditions cannot be decided")

// Branches returns every form without a choice that something may have on the states of a judge.
func Branches[T any](of smoothable[T], judge Judge) ([]T, error) {
	branches, _, err := branchesOf(of, judge)
	return branches, err
}

func branchesOf[T any](of smoothable[T], judge Judge) (branches []T, path []bool, err error) {
	for guesses := []bool{}; len(branches) < mostBranches; {
		c := &chooser{judge: judge, resolved: map[*Func]*Func{}, answers: map[*condition]bool{}, guesses: guesses}
		if branches = append(branches, of.smooth(c)); c.undefined {
			break
		}
		for guesses = c.guesses; len(guesses) > 0 && guesses[len(guesses)-1]; {
			guesses = guesses[:len(guesses)-1]
		}
		if len(guesses) == 0 {
			return branches, c.path, nil
		}
		guesses[len(guesses)-1] = true
	}
	return nil, nil, errConditions
}

// A Piece is an interval with the forms that something may have on it. It has one, unless it is a sliver around a threshold. There it has none if they cannot be told.
type Piece[T any] struct {
	X        interval
	Branches []T

	path []bool
}

// Pieces covers a bounded interval, from left to right.
func Pieces[T any](of smoothable[T], over interval) (pieces []Piece[T], err error) {
	const sliver = 1e-25 // of the whole: next to zero, floating point alone would allow a thousand cuts
	for stack, cuts := []interval{over}, 0; len(stack) > 0; cuts++ {
		p := Piece[T]{X: stack[len(stack)-1]}
		stack = stack[:len(stack)-1]
		p.Branches, p.path, _ = branchesOf(of, Over(p.X))
		switch halves, ok := p.X.Halves(); {
		case len(p.Branches) != 1 && ok && p.X.Hi-p.X.Lo > sliver*(over.Hi-over.Lo) && cuts < mostCuts:
			stack = append(stack, halves[1], halves[0])
		case cuts >= mostCuts:
			return nil, fmt.Errorf("near x = %g %w", p.X.Lo, errConditions)
		case len(pieces) > 0 && len(p.Branches) == 1 && len(pieces[len(pieces)-1].Branches) == 1 && slices.Equal(pieces[len(pieces)-1].path, p.path):
			pieces[len(pieces)-1].X.Hi = p.X.Hi
		default:
			pieces = append(pieces, p)
		}
	}
	return pieces, nil
}

// Window is like Pieces, but fails unless the forms are known on every sliver too.
func Window(l Law, over interval) ([]Piece[Law], error) {
	pieces, err := Pieces(l, over)
	if i := slices.IndexFunc(pieces, func(p Piece[Law]) bool { return p.Branches == nil }); i >= 0 {
		return nil, fmt.Errorf("near x = %g %w", pieces[i].X.Lo, errConditions)
	}
	return pieces, err
}
