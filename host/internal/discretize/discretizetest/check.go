// Package discretizetest checks that a discretization keeps the contract of package discretize, as testing/fstest does for a file system.
package discretizetest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// Moments holds, for each coordinate x, the integrals of 1, x and x² against a measure.
type Moments [][3]float64

// Want is what closed forms say about a chain.
type Want struct {
	// First and Second belong to the laws one and two steps after From. If the chain ends, they leave out the paths that have.
	From          markov.State
	First, Second Moments
	// Stationary is nil if the chain ends.
	Stationary Moments
	// Tolerance is the discretization's error in a moment, and Conservation that in the mass of a step.
	Tolerance, Conservation float64
	// Companions counts them. Each must pass too.
	Companions int
}

// rounding is the relative error allowed in an identity that holds at any resolution.
const rounding = 1e-11

// Check returns every way in which a discretization, or a companion of it, breaks its contract or misses the closed forms.
func Check(ctx context.Context, d discretize.Discretization, want Want) error {
	faults := check(ctx, d, want)
	for k := range want.Companions + 1 {
		switch companion, err := d.Companion(ctx, k); {
		case err != nil:
			return errors.Join(faults, err)
		case (companion == nil) != (k == want.Companions):
			return errors.Join(faults, fmt.Errorf("Companion: there are not %d", want.Companions))
		case companion != nil:
			if err := check(ctx, companion, want); err != nil {
				faults = errors.Join(faults, fmt.Errorf("on companion %d: %w", k, err))
			}
		}
	}
	return faults
}

// A checker gathers the faults of one discretization.
type checker struct {
	discretize.Discretization
	Want
	faults []error
}

func check(ctx context.Context, d discretize.Discretization, want Want) error {
	first, lost, err := d.Step(ctx, want.From)
	if err != nil {
		return err
	}
	c := &checker{Discretization: d, Want: want}
	c.checkProducts()
	c.checkMass(first, lost)
	c.checkMoments("Step", first, want.First)
	c.checkMoments("Push", d.Push(first), want.Second)
	if want.Stationary != nil {
		err = c.checkInvariant(ctx, first)
	} else {
		err = c.checkKilled(ctx, first)
	}
	return errors.Join(append(c.faults, err)...)
}

func (c *checker) near(what string, got, want, tolerance float64) {
	if !(math.Abs(got-want) <= tolerance) {
		c.faults = append(c.faults, fmt.Errorf("%s is %.15g, want %.15g within %.2g", what, got, want, tolerance))
	}
}

func (c *checker) require(holds bool, otherwise string) {
	if !holds {
		c.faults = append(c.faults, errors.New(otherwise))
	}
}

// checkProducts takes random vectors, so that every entry counts, however little mass a law has there.
func (c *checker) checkProducts() {
	one, random := c.One(), rand.New(rand.NewPCG(1, 2))
	c.require(one[0] == 1 && !slices.ContainsFunc(one, func(v float64) bool { return v != 0 && v != 1 }), "One: each cell must be a 1 and then zeros")
	draw := func(float64) float64 { return random.NormFloat64() }
	v, u := lists.Map(one, draw), lists.Map(one, draw)
	before := slices.Concat(v, u)
	image, mean := c.Push(v), c.Pull(u)
	c.require(slices.Equal(before, slices.Concat(v, u)), "Push or Pull changes its argument")
	size := floats.Norm(image, 2)
	c.near("adjoint: v·Pull(u) against Push(v)·u", floats.Dot(v, mean), floats.Dot(image, u), rounding*size)

	switch op := c.Discretization.(type) {
	case discretize.Explicit:
		op.Entries(func(i, j int, values []float64) { floats.AddScaled(image[j:][:len(values)], -v[i], values) })
		c.near("Entries: the distance from Push", floats.Norm(image, 2), 0, rounding*size)
		slow := op.Slow()
		c.require(len(slow) > 0 && slices.IsSorted(slow) && !slices.ContainsFunc(slow, func(i int) bool { return one[i] == 0 }), "Slow must list masses, in order")
	case discretize.Implicit:
		c.near("Krylov: the mass of the guess", floats.Dot(op.Krylov().Guess, one), 1, rounding)
	case discretize.Sparse:
	default:
		c.require(false, "the operator is neither Explicit, Implicit nor Sparse")
	}
}

// checkMass weighs what each row lacks by a law, since the rows of states that have no mass may be poor.
func (c *checker) checkMass(first, lost []float64) {
	one := c.One()
	c.require(len(lost) == len(c.Ends()), "Step must say what passes each of the Ends")
	c.near("Step: the mass, with what is lost,", floats.Dot(first, one)+floats.Sum(lost), 1, c.Conservation)
	defects := lists.Plus(one, -1, c.Pull(one))
	floats.Sub(defects, solve.Leak(c, solve.Every))
	c.near("Ends: the mass that neither stays nor leaks", floats.Norm(lists.Times(first, defects), 1), 0, c.Conservation)
}

func power(coordinate, degree int) markov.Power {
	return markov.Power{Coordinate: coordinate, Degree: degree, Scale: 1}
}

func (c *checker) checkMoments(source string, v []float64, want Moments) {
	for i, moments := range want {
		for degree, moment := range moments {
			c.near(fmt.Sprintf("%s and Project: the integral of x[%d]^%d", source, i, degree), floats.Dot(v, c.Project(power(i, degree))), moment, c.Tolerance)
		}
		c.near(fmt.Sprintf("%s and Weigh: the integral of x[%d]·x[%[2]d]", source, i), floats.Dot(c.Weigh(v, power(i, 1)), c.Project(power(i, 1))), moments[2], c.Tolerance)
	}
}

func (c *checker) checkInvariant(ctx context.Context, first []float64) error {
	s, err := solve.Invariant(ctx, c.Discretization)
	if err != nil {
		return err
	}
	pi, one := s.Measure, c.One()
	c.checkMoments("Invariant", pi, c.Stationary)
	c.near("Invariant: the residual", floats.Distance(c.Push(pi), pi, 1), 0, c.residual())
	f := c.Project(power(0, 2))
	floats.AddScaled(f, -floats.Dot(pi, f), one)
	v, u := c.checkResolvent(ctx, s.Resolvent, lists.Plus(first, -floats.Dot(first, one), pi), f, pi)
	c.near("Response: the mass", floats.Dot(v, one), 0, c.residual())
	c.near("Poisson: the stationary mean", floats.Dot(pi, u), 0, c.residual())
	return nil
}

func (c *checker) checkKilled(ctx context.Context, first []float64) error {
	exit := solve.Leak(c, solve.Every)
	resolvent, err := solve.Killed(ctx, c.Discretization)
	if err != nil {
		return err
	}
	visits, _ := c.checkResolvent(ctx, resolvent, first, c.Project(power(0, 2)), first)
	c.near("Killed: the mass that leaves at last", floats.Dot(visits, exit), floats.Dot(first, c.One()), c.residual())
	return nil
}

// residual is what may be left of a linear equation. A solver puts back the mass that the rows lack.
func (c *checker) residual() float64 { return 1000*rounding + 10*c.Conservation }

// checkResolvent solves v - vP = r and u - Pu = f. A function's residual counts where a law has its mass.
func (c *checker) checkResolvent(ctx context.Context, resolvent discretize.Resolvent, r, f, law []float64) (v, u []float64) {
	v, u = resolvent.Response(ctx, r, rounding), resolvent.Poisson(ctx, f, rounding)
	c.near("Response: the residual", floats.Distance(lists.Plus(v, -1, c.Push(v)), r, 1), 0, c.residual())
	c.near("Poisson: the residual", floats.Norm(lists.Times(law, lists.Plus(lists.Plus(u, -1, c.Pull(u)), -1, f)), 1), 0, c.residual())
	c.near("Response(r)·f against r·Poisson(f)", floats.Dot(v, f), floats.Dot(r, u), c.residual())
	return v, u
}
