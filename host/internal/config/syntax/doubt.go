package syntax

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/sdk/formula"
)

// typesetDoubt refuses the typeset signs that have a second meaning between two numbers.
func (s *source) typesetDoubt() *hcl.Diagnostic {
	for i := 1; s.foreign && i < len(s.tokens); i++ {
		if s.at(i-1).kind != number || s.at(i+1).kind != number {
			continue
		}
		var meanings string
		switch {
		case s.is(i, "\u200B", "\u2060"):
			meanings = "%s%s without the invisible mark between its digits"
		case !s.touches(i-1, i+1):
			continue
		case s.is(i, "·") && s.isWhole(i-1):
			meanings = "%[1]s.%[2]s for one number, or %[1]s * %[2]s for a product"
		case s.is(i, "–", "—"):
			meanings = "%[1]s - %[2]s for a difference, or [%[1]s, %[2]s] for an interval"
		default:
			continue
		}
		return s.errorf(s.start(i-1), s.end(i+1), "Ambiguous number", "Write "+meanings+".", s.span(i-1, i-1), s.span(i+1, i+1))
	}
	return nil
}

// doubt refuses what HCL would accept, but may well read otherwise than it was meant.
func (s *source) doubt() *hcl.Diagnostic {
	for i, t := range s.tokens {
		afterNumber := s.at(i-1).kind == number
		switch {
		case t.kind == closer:
			if problem := s.decimalComma(int(t.within), i); problem != nil {
				return problem
			}
		case t.kind == comment && s.endsValue(i-1) && s.touches(i-1, i) && s.text[t.start] == '/' && isDigit(s.text, int(t.start)+2):
			return s.errorf(s.start(i), s.start(i)+2, "Comment or division", "// starts a comment. Write floor(a / b) for a division, or put a space before the comment.")
		case t.kind != mark || !afterNumber:
		case s.is(i, "%") && s.touches(i-1, i) && (!s.touches(i, i+1) || !s.startsValue(i+1)):
			return s.errorf(s.start(i-1), s.end(i), "Percentage", "%% is the remainder of a division. For a percentage write %s.", hundredth(s.span(i-1, i-1)))
		case s.is(i, "-", "+") && s.is(s.within(i), "[") && !s.touches(i-1, i) && s.touches(i, i+1) && s.at(i+1).kind == number && s.opensList(s.within(i)):
			return s.errorf(s.start(i-1), s.end(i+1), "Missing comma", "Write %[1]s, %[2]s%[3]s for two elements, or %[1]s %[2]s %[3]s for one.", s.span(i-1, i-1), s.span(i, i), s.span(i+1, i+1))
		}
	}
	return nil
}

func hundredth(percent string) string {
	var v float64
	_, _ = fmt.Sscan(percent, &v) // the token is a number
	return fmt.Sprintf("%.12g", v/100)
}

// opensList tells the bracket of a list from that of an index or a for expression.
func (s *source) opensList(i int) bool { return s.is(i, "[") && !s.endsValue(i-1) && !s.is(i+1, "for") }

// called returns the name of the function whose arguments an opener starts, or "".
func (s *source) called(i int) string {
	if s.is(i, "(") && s.at(i-1).kind == word && !s.isKeyword(i-1) {
		return s.span(i-1, i-1)
	}
	return ""
}

// splitsNumber reports whether the token is a comma that could be a decimal mark.
func (s *source) splitsNumber(i int) bool {
	return s.is(i, ",") && s.touches(i-1, i+1) && s.isWhole(i-1) && s.at(i+1).kind == number && !strings.Contains(s.span(i+1, i+1), ".")
}

// decimalComma looks between a pair of brackets for signs that a comma between digits is a decimal mark.
func (s *source) decimalComma(open, end int) *hcl.Diagnostic {
	var suspects []int
	commas, spaced := 0, 0
	for i := end - 1; i > open; i-- {
		switch {
		case s.at(i).kind == closer:
			i = s.within(i)
		case s.is(i, ";"): // HCL refuses it, and then the commas are known for decimal marks
			return nil
		case s.splitsNumber(i):
			commas, suspects = commas+1, append(suspects, i)
		case s.is(i, ",") && i < end-1:
			if commas++; !s.touches(i, i+1) {
				spaced++
			}
		}
	}
	name := s.called(open)
	if len(suspects) == 0 || name == "" && !s.opensList(open) {
		return nil
	}
	slices.Reverse(suspects)
	cause, most := "", mostArguments(name)
	i := slices.IndexFunc(suspects, func(i int) bool { return s.text[s.start(i+1)] == '0' && isDigit(s.text, s.start(i+1)+1) })
	switch {
	case i >= 0: // nobody writes five as 05
	case most > 0 && commas >= most:
		cause = fmt.Sprintf(", which are too many for %s", name)
		i = max(0, slices.IndexFunc(suspects, func(i int) bool { return s.is(i-1, "0") && !s.is(i+1, "0") }))
	case name == "log", most == 0 && spaced > 0 && spaced+len(suspects) == commas && inPairs(suspects) && s.takesAnyNumber(open):
		i = 0
	default:
		return nil
	}
	comma := suspects[i]
	left, right := s.span(comma-1, comma-1), s.span(comma+1, comma+1)
	one := left + "." + right
	if len(right) == 3 && left != "0" {
		one += " or " + left + right
	}
	return s.errorf(s.start(comma-1), s.end(comma+1), "Ambiguous comma", "%[1]s,%[2]s is read as two numbers%[3]s. For one, write %[4]s; for two, write %[1]s, %[2]s.", left, right, cause, one)
}

func (s *source) takesAnyNumber(open int) bool {
	return s.is(open, "[") || s.is(open-1, "min", "max", "sum", "product")
}

// inPairs reports whether no number lies between two of the commas.
func inPairs(commas []int) bool {
	for i := 1; i < len(commas); i++ {
		if commas[i] == commas[i-1]+2 {
			return false
		}
	}
	return true
}

// mostArguments returns how many arguments a mathematical function or a distribution takes, or 0 for any other.
func mostArguments(name string) int {
	switch name {
	case "min", "max":
		return 0
	case "log":
		return 2
	case "linspace", "range":
		return 3
	}
	for n := 1; n <= 2; n++ {
		if _, ok := formula.Apply(name, make([]float64, n)...); ok {
			return n
		}
	}
	return len(formula.Parameters(name))
}
