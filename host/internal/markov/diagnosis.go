package markov

import (
	"errors"
	"fmt"
	"slices"
)

// A Cause is the kind of a [Diagnosis]. Code asks for it with errors.Is, and never reads a message.
type Cause string

func (c Cause) Error() string { return string(c) }

// What can be wrong with a chain.
const (
	NoStationaryLaw    Cause = "no_stationary_law"
	ManyStationaryLaws Cause = "many_stationary_laws"
	// Undecided is a chain that may have a stationary law or not: there is no argument either way.
	Undecided Cause = "undecided"
	// BadKernel is a kernel that loses mass, or leaves its state space.
	BadKernel Cause = "bad_kernel"
	// BrokenPlugin is one that crashed or broke the protocol.
	BrokenPlugin Cause = "broken_plugin"
)

// What can be wrong with a figure.
const (
	DoesNotExist Cause = "does_not_exist"
	Unresolved   Cause = "unresolved"
	// Diverges is a mean that grows with the window. That is no argument, so it is reported as one of those two.
	Diverges Cause = "diverges"
	// Imprecise is a figure that is given, with an error far above the tolerance.
	Imprecise Cause = "imprecise"
)

// What can stand in the way of a solve.
const (
	MissedTolerance Cause = "missed_tolerance"
	// OutOfReach is a target that no values of the free variables meet.
	OutOfReach Cause = "out_of_reach"
	NoProof    Cause = "no_proof"
	// Exhausted is a discretization that cannot be refined any further.
	Exhausted Cause = "exhausted"
	// Unsuitable is a discretization that does not fit the kernel or the question.
	Unsuitable  Cause = "unsuitable"
	OutOfMemory Cause = "out_of_memory"
	Timeout     Cause = "timeout"
	// Advice is a remark on how the model is set up.
	Advice Cause = "advice"
)

// A Diagnosis is a finding about a chain or a solve, in words for the user.
type Diagnosis struct {
	Cause   Cause
	message error
}

// Diagnose returns a [*Diagnosis]. The verb %w keeps the causes of another.
func Diagnose(cause Cause, format string, args ...any) error {
	return &Diagnosis{cause, fmt.Errorf(format, args...)}
}

func (d *Diagnosis) Error() string   { return d.message.Error() }
func (d *Diagnosis) Unwrap() []error { return []error{d.Cause, d.message} }

// Notes are the diagnoses that come with an answer.
type Notes struct {
	// Warnings leave the answer valid. Misses say where it falls short of the tolerance.
	Warnings, Misses []error
}

// Warn adds a warning.
func (n *Notes) Warn(cause Cause, format string, args ...any) {
	n.Warnings = append(n.Warnings, Diagnose(cause, format, args...))
}

// Miss adds a shortfall.
func (n *Notes) Miss(format string, args ...any) {
	n.Misses = append(n.Misses, Diagnose(MissedTolerance, format, args...))
}

// Add appends other notes.
func (n *Notes) Add(other Notes) {
	n.Warnings, n.Misses = append(n.Warnings, other.Warnings...), append(n.Misses, other.Misses...)
}

// Has reports whether any note has the cause.
func (n *Notes) Has(cause Cause) bool {
	return slices.ContainsFunc(slices.Concat(n.Warnings, n.Misses), func(err error) bool { return errors.Is(err, cause) })
}

// Infinities names the two sides of the line.
var Infinities = [2]string{"-∞", "+∞"}

// Collapse is the diagnosis of a chain that shrinks onto a point which is no atom of its steps.
func Collapse(at float64) error {
	return Diagnose(NoStationaryLaw, "the chain has no stationary density: its mass collapses onto x = %.6g, which it approaches without end", at+0)
}

// Aside returns an obstacle in brackets, to end another message with. For nil it is empty.
func Aside(obstacle error) error {
	if obstacle == nil {
		return errors.New("")
	}
	return fmt.Errorf(" (%w)", obstacle)
}
