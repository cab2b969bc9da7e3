package syntax

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/unicode/runenames"
)

const (
	mostCorrections = 20
	longestLine     = 2000
	superscripts    = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
)

// A slip is a spelling from mathematics or another language, with its correction.
type slip struct {
	edit
	cause string
}

// correctLine explains why HCL stopped at an offset, or returns nil if it knows no better than HCL.
func (s *source) correctLine(offset int) *hcl.Diagnostic {
	start := bytes.LastIndexByte(s.text[:offset], '\n') + 1
	end := start + lengthTo(s.text[start:], "\n")
	if end-start > longestLine {
		return nil
	}
	for i, after := s.line(start, end); i < after; i++ {
		if s.is(i, "\x1b") {
			return s.errorf(s.start(i), s.end(i), "Invalid character", "This is a terminal's colour code. Copy the text from the file itself, or remove the codes.")
		}
	}
	if problem := s.brokenOff(start, end); problem != nil {
		return problem
	}
	mended, at := *s, edit{}
	var causes []string
	for range mostCorrections {
		found, ok := mended.lastSlip(start, start+lengthTo(mended.text[start:], "\n"))
		if !ok {
			break
		}
		if causes == nil {
			at = found.edit
		}
		if !slices.Contains(causes, found.cause) {
			causes = append(causes, found.cause)
		}
		if pastLimit := mended.apply(found.edit); pastLimit != nil {
			return pastLimit
		}
	}
	if causes == nil {
		return s.strayCharacter(offset)
	}
	line := mended.text[start:]
	return s.errorf(at.start, at.end, "Unsupported notation", "%s Write:\n\n  %s", strings.Join(causes, " "), bytes.TrimSpace(line[:lengthTo(line, "\n")]))
}

// line returns the indices of the first token that starts within the bytes, and of the first after them.
func (s *source) line(start, end int) (first, after int) {
	byStart := func(t token, offset int) int { return int(t.start) - offset }
	first, _ = slices.BinarySearchFunc(s.tokens, start, byStart)
	after, _ = slices.BinarySearchFunc(s.tokens, end, byStart)
	return first, after
}

// brokenOff explains an expression that goes on over a line's end.
func (s *source) brokenOff(start, end int) *hcl.Diagnostic {
	first, after := s.line(start, end)
	if s.at(after-1).kind == comment {
		after--
	}
	for _, i := range []int{first, after - 1} {
		if first < after && s.isBody && s.is(i, "+", "-", "*", "/", "?", ":", `\`) && !s.is(s.within(i), "(", "[") {
			return s.errorf(s.start(i), s.end(i), "Incomplete expression", "An expression ends with its line. Complete it, or put all of it in parentheses to go on over several lines.")
		}
	}
	return nil
}

func (s *source) strayCharacter(offset int) *hcl.Diagnostic {
	i, _ := s.line(offset, offset)
	if s.at(i).kind != mark || s.start(i) != offset {
		return nil
	}
	if r := []rune(s.span(i, i))[0]; r > unicode.MaxASCII || unicode.IsControl(r) {
		return s.errorf(s.start(i), s.end(i), "Invalid character", "U+%04X (%s) has no meaning here. Remove it, or type the sign again.", r, strings.ToLower(runenames.Name(r)))
	}
	return nil
}

// lastSlip searches a line from the right, since a^b^c groups that way.
func (s *source) lastSlip(start, end int) (slip, bool) {
	first, after := s.line(start, end)
	for _, rule := range []func(int) (slip, bool){s.numberSlip, s.bracketSlip, s.powerSlip, s.languageSlip, s.productSlip} {
		for i := after - 1; i >= first; i-- {
			if found, ok := rule(i); ok && found.start >= start && found.end <= end {
				return found, true
			}
		}
	}
	return slip{}, false
}

func (s *source) replace(first, last int, cause, format string, args ...any) (slip, bool) {
	return slip{edit{s.start(first), s.end(last), fmt.Sprintf(format, args...)}, cause}, true
}

func (s *source) numberSlip(i int) (slip, bool) {
	const grouping = "A number has no marks between its thousands."
	in := s.within(i)
	threeDigits := func(i int) bool {
		return s.at(i).kind == number && isDigit(s.text, s.start(i)+2) && isDigit(s.text, s.start(i)+1) && !isDigit(s.text, s.start(i)+3)
	}
	switch separates := s.is(in, "[") || s.called(in) != ""; {
	case s.at(i-1).kind != number:
	case s.is(i, ",") && !separates && s.touches(i-1, i+1) && threeDigits(i+1) && !s.is(i-1, "0") && (s.is(i+1, "000") || !s.splitsNumber(i) || s.splitsNumber(i-2)):
		first := i - 1
		for s.splitsNumber(first - 1) {
			first -= 2
		}
		return s.replace(first, i+1, grouping, "%s", strings.ReplaceAll(s.span(first, i+1), ",", ""))
	case s.splitsNumber(i) && (!separates || s.separatedBySemicolons(in)):
		return s.replace(i, i, "The decimal mark is a point.", ".")
	case s.is(i, "'", "’") && s.touches(i-1, i+1) && threeDigits(i+1):
		return s.replace(i, i, grouping, "")
	case s.at(i).kind == word && s.touches(i-1, i) && s.text[s.start(i)] == '_':
		return s.replace(i, i, grouping, "%s", strings.ReplaceAll(s.span(i, i), "_", ""))
	case threeDigits(i) && s.isWhole(i-1) && !s.is(in, "["):
		return s.replace(i-1, i, grouping, "%s%s", s.span(i-1, i-1), s.span(i, i))
	}
	return slip{}, false
}

func (s *source) separatedBySemicolons(open int) bool {
	for i := open + 1; s.within(i) >= open && i < open+longestLine; i++ {
		if s.within(i) == open && s.is(i, ";") {
			return true
		}
	}
	return false
}

// bracketSlip corrects |x|, √x and 'text'.
func (s *source) bracketSlip(i int) (slip, bool) {
	previous := func(spellings ...string) int {
		j := i - 1
		for j >= 0 && s.at(j).kind != newline && (!s.is(j, spellings...) || s.within(j) != s.within(i)) {
			j--
		}
		return j
	}
	lone := func(j int) bool { return s.is(j, "|") && !s.is(j-1, "|") && !s.is(j+1, "|") }
	switch {
	case lone(i):
		if j := previous("|"); lone(j) {
			return s.replace(j, i, "The absolute value is a function.", "abs(%s)", strings.TrimSpace(s.span(j+1, i-1)))
		}
	case s.is(i, "√") && s.startsValue(i+1):
		last := s.valueEnd(i + 1)
		return s.replace(i, last, "The root is a function.", "sqrt(%s)", s.bare(i+1, last))
	case s.is(i, "'", "’", "‘"):
		if j := previous("'", "‘", "’"); s.is(j, "'", "‘", "’") && !s.touches(j-1, j) {
			return s.replace(j, i, "A string has double quotes.", `"%s"`, s.text[s.end(j):s.start(i)])
		}
	}
	return slip{}, false
}

func (s *source) powerSlip(i int) (slip, bool) {
	isSuperscript := func(j int) bool { return s.at(j).kind == mark && strings.ContainsAny(s.span(j, j), superscripts) }
	if !s.endsValue(i - 1) {
		return slip{}, false
	}
	var exponent string
	last := i
	switch {
	case isSuperscript(i):
		for isSuperscript(last + 1) {
			last++
		}
		exponent = strings.ReplaceAll(norm.NFKC.String(s.span(i, last)), "−", "-")
	case s.is(i, "^", "**") && (s.startsValue(i+1) || s.is(i+1, "{") || s.is(i+1, "-") && s.startsValue(i+2)):
		last = s.valueEnd(i + 1)
		exponent = s.bare(i+1, last)
	default:
		return slip{}, false
	}
	const cause = "A power is a function, not an operator."
	first := s.valueStart(i - 1)
	if base := s.bare(first, i-1); base != "e" {
		return s.replace(first, last, cause, "pow(%s, %s)", base, exponent)
	}
	return s.replace(first, last, cause, "exp(%s)", exponent)
}

// languageSlip corrects what R, Python, MATLAB and spreadsheets would accept.
func (s *source) languageSlip(i int) (slip, bool) {
	in := s.within(i)
	switch {
	case s.is(i, "and", "or") && s.endsValue(i-1):
		return s.replace(i, i, "Conditions are joined by && and ||.", "%s", map[string]string{"and": "&&", "or": "||"}[s.span(i, i)])
	case s.is(i, ";") && s.is(in, "(", "["):
		return s.replace(i, i, "Commas separate arguments and elements.", ",")
	case s.is(i, "=") && s.called(in) != "" && s.at(i-1).kind == word && s.is(i-2, "(", ",") && s.at(i+1).kind != none:
		return slip{edit{s.start(i - 1), s.start(i + 1), ""}, "Arguments are given in their order, without names."}, true
	case s.opensList(in) && s.at(i).kind == number && s.at(i-1).kind == number:
		return slip{edit{s.end(i - 1), s.start(i), ", "}, "Commas separate arguments and elements."}, true
	case s.is(i, "~") && s.at(i-1).kind == word && s.is(i-2, "\n", "{"):
		return s.replace(i, i, "An argument is set by an equals sign.", "=")
	}
	return slip{}, false
}

func (s *source) productSlip(i int) (slip, bool) {
	left := s.at(i - 1).kind
	if !s.endsValue(i-1) || !s.startsValue(i) || s.is(i-1, "}") || !s.inExpression(i) || left == word && s.is(i, "(") && !s.is(i-2, ".") {
		return slip{}, false
	}
	if name, called, dashed := strings.Cut(s.span(i-1, i-1), "-"); dashed && left == word && s.is(i, "(") && mostArguments(called) > 0 {
		return s.replace(i-1, i-1, "A name may hold a dash, so a minus needs spaces.", "%s - %s", name, called)
	}
	if left == word && !s.is(i-2, ".") && mostArguments(s.span(i-1, i-1)) > 0 {
		last := s.valueEnd(i)
		return s.replace(i-1, last, "A function needs parentheses.", "%s(%s)", s.span(i-1, i-1), s.span(i, last))
	}
	if left == number && s.at(i).kind == number || s.is(i+1, "=") {
		return slip{}, false
	}
	return slip{edit{s.end(i - 1), s.start(i), " * "}, "A product needs its star."}, true
}

// inExpression tells a value from the header of a block.
func (s *source) inExpression(i int) bool {
	for j := i; s.at(j).kind != newline && s.at(j).kind != none; j-- {
		if s.is(j, "=") {
			return true
		}
	}
	return !s.isBody || s.is(s.within(i), "(", "[")
}

func (s *source) startsValue(i int) bool {
	return s.at(i).kind == number || s.at(i).kind == word && !s.isKeyword(i) || s.is(i, "(")
}

// valueStart returns the first token of the name, number, call or bracket that ends at i.
func (s *source) valueStart(i int) int {
	for {
		if s.at(i).kind == closer {
			if i = s.within(i); s.called(i) != "" && !s.is(i-1, "x", "y") || s.is(i, "[") && s.endsValue(i-1) {
				i--
				continue
			}
		}
		if !s.is(i-1, ".") || !s.endsValue(i-2) {
			return i
		}
		i -= 2
	}
}

// valueEnd returns the last token of the value, perhaps with a sign, that starts at i.
func (s *source) valueEnd(i int) int {
	if s.is(i, "-") {
		i++
	}
	for {
		for open := i; s.at(open).kind == opener && i+1 < len(s.tokens) && (s.at(i).kind != closer || s.within(i) != open); {
			i++
		}
		switch {
		case s.called(i+1) != "", s.is(i+1, "["):
			i++
		case s.is(i+1, ".") && s.at(i+2).kind == word:
			i += 2
		default:
			return i
		}
	}
}

// bare returns the text of a value without the brackets around it.
func (s *source) bare(first, last int) string {
	if s.is(first, "(", "{") && s.at(last).kind == closer && s.within(last) == first && last > first+1 {
		return s.span(first+1, last-1)
	}
	return s.span(first, last)
}
