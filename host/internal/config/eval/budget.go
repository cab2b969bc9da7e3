package eval

import (
	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// Work is counted in steps, each about as dear as an addition. These are the other prices.
const (
	elementCost  = 3  // to store an element of a list
	printCost    = 4  // to write a value as text
	ctyCost      = 30 // to pass a value through one of cty's functions
	keysPerStep  = 8  // to search an object
	bytesPerNode = 16 // for a string to count as much as an element
)

// A Budget bounds the time, memory and stack that expressions take. The zero value is full.
type Budget struct{ spent, depth int }

// Spend charges for steps, and reports whether the budget covers all so far.
func (b *Budget) Spend(steps int) bool {
	b.spent += steps
	return b.spent <= limits.Work
}

// A pace ends a loop early that is on course to pass the budget many times over.
type pace struct {
	budget *Budget
	// last is what had been spent before the last round, and cheapest the least that a round took.
	last, cheapest int
}

// hopeless is called before each round, with the rounds done and those left in this loop and the loops around it.
func (p *pace) hopeless(done, left int) bool {
	if done > 0 {
		p.cheapest = min(p.cheapest, p.budget.spent-p.last)
	}
	p.last = p.budget.spent
	return done > 1 && p.cheapest*done > limits.Work/8 && p.cheapest*left > 4*limits.Work
}

func tooMuchWork(at hcl.Range) *hcl.Diagnostic {
	return Errorf(at, "Too much work", "The expressions take more than the limit of %d steps. Use shorter lists, or put computed values in a data file.", limits.Work)
}

func tooDeep(at hcl.Range) *hcl.Diagnostic {
	return Errorf(at, "Nested too deeply", "With its locals expanded, this nests deeper than the limit of %d. Use sum with a for expression.", limits.Depth)
}

func tooLong(at hcl.Range) *hcl.Diagnostic {
	return Errorf(at, "List too long", "This makes more than the limit of %d elements.", limits.ListLength)
}

func stringTooLong(at hcl.Range) *hcl.Diagnostic {
	return Errorf(at, "String too long", "This makes a string longer than the limit of %s.", limits.Size(limits.StringLength))
}
