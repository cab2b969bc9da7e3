package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

// ErrText is the error of [Table.Number] for a cell that is plain text, rather than a mistyped number.
var ErrText = errors.New("is not a number")

// A numeral is a cell with its digits, marks and exponent taken apart.
type numeral struct {
	value float64
	// mark is the decimal mark, or zero. If unsure, as in 1,234, it may group thousands instead.
	mark   byte
	unsure bool
}

var spelledNumber = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^([-+]?)(\d*|[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?:_\d{3})+))(?:([.,])(\d*))?(?:[eEdD]([-+]?\d+))?$`)
})

// readNumeral reads a number with either decimal mark, grouped thousands, and the minus signs of typesetting.
func readNumeral(cell string) (numeral, bool) {
	if isPlain(cell) {
		if v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err == nil {
			return plainNumeral(cell, v), true
		}
	}
	tidy := strings.Map(func(r rune) rune {
		switch {
		case r == '−' || unicode.Is(unicode.Pd, r):
			return '-'
		case unicode.IsSpace(r) || r == '\'' || r == '’':
			return '_'
		case r >= '＋' && r <= '９': // full width
			return r - '０' + '0'
		}
		return r
	}, cell)
	if !strings.ContainsAny(tidy, "0123456789") {
		return numeral{}, false
	}
	parts := spelledNumber().FindStringSubmatch(tidy)
	if parts == nil || parts[3] != "" && strings.Contains(parts[2], parts[3]) {
		return numeral{}, false
	}
	whole := strings.NewReplacer(",", "", ".", "", "_", "").Replace(parts[2])
	v, err := strconv.ParseFloat(parts[1]+whole+"."+parts[4]+"e"+cmp.Or(parts[5], "0"), 64)
	n := plainNumeral(tidy, v)
	if whole != parts[2] {
		n = numeral{value: v}
		if parts[3] != "" {
			n.mark = parts[3][0]
		}
	}
	return n, err == nil
}

// isPlain reports whether a cell has only digits, signs, marks and the letter of an exponent.
func isPlain(cell string) bool {
	return !strings.ContainsFunc(cell, func(r rune) bool { return (r < '+' || r > '9' || r == '/') && r != 'e' && r != 'E' })
}

func isNumeral(cell string) bool {
	_, ok := readNumeral(cell)
	return ok
}

// FormatNumber writes a number as results do, so that it reads back exactly.
func FormatNumber(v float64) string {
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.FormatFloat(v, 'e', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// plainNumeral describes a number that has at most one mark.
func plainNumeral(cell string, v float64) numeral {
	digits := strings.TrimLeft(cell, "+-")
	i := strings.IndexAny(digits, ".,")
	if i < 0 {
		return numeral{value: v}
	}
	return numeral{value: v, mark: digits[i], unsure: i >= 1 && i <= 3 && digits[0] != '0' && len(digits) == i+4 && !strings.ContainsAny(digits, "eEdD")}
}

// looksNumeric reports whether a cell starts like a number, as dates and mistyped numbers do.
func looksNumeric(cell string) bool {
	rest := strings.TrimLeftFunc(cell, func(r rune) bool {
		return strings.ContainsRune("+−.,( ", r) || unicode.In(r, unicode.Pd, unicode.Sc)
	})
	return rest != "" && rest[0] >= '0' && rest[0] <= '9'
}

// isMissing reports whether a cell is how some tool writes a missing value.
func isMissing(cell string) bool {
	switch strings.ToLower(cell) {
	case "na", "n/a", "n.a.", "<na>", "nan", "-nan", "nan(ind)", "-nan(ind)", "nat", "null", "none", "missing", `\n`, ".", "..", "-", "--", "?",
		"#n/a", "#div/0!", "#value!", "#num!", "#ref!":
		return true
	}
	return false
}

// isWord reports whether a cell could only be a name or a label.
func isWord(cell string) bool {
	_, err := notNumeral(cell)
	return errors.Is(err, ErrText) && !isNumeral(cell)
}

// marks records which decimal marks a file uses beyond doubt.
type marks struct{ point, comma bool }

func (m *marks) learn(n numeral) {
	if !n.unsure {
		m.point, m.comma = m.point || n.mark == '.', m.comma || n.mark == ','
	}
}

// Number reads a cell. The error completes a sentence about the cell, and is [ErrText] for plain text.
func (t *Table) Number(cell string) (float64, error) {
	n, ok := readNumeral(cell)
	if !ok {
		return notNumeral(cell)
	}
	// Spreadsheets write semicolons where the decimal mark is a comma.
	european := t.marks.comma || t.delimiter == ';' && !t.marks.point
	switch {
	case !n.unsure, n.mark == '.' && !european, n.mark == ',' && t.marks == marks{comma: true}:
		return n.value, nil
	case n.mark == ',' && !european && t.marks.point && t.delimiter != ';':
		return math.Round(1000 * n.value), nil
	}
	return 0, fmt.Errorf("could be %g or %g: write %[2]g for the second, or add a last digit 0 for the first", n.value, math.Round(1000*n.value))
}

func notNumeral(cell string) (float64, error) {
	switch strings.ToLower(cell) {
	case "":
		return 0, errors.New("is empty: fill it in, or remove the row")
	case "inf", "+inf":
		return math.Inf(1), nil
	case "-inf", "−inf":
		return math.Inf(-1), nil
	}
	percent, isPercent := readNumeral(strings.TrimSpace(strings.TrimSuffix(cell, "%")))
	switch {
	case isPercent:
		return 0, fmt.Errorf("is a percentage: write %.12g or %g, whichever the model needs", percent.value/100, percent.value)
	case isMissing(cell):
		return 0, errors.New("is a missing value: fill it in, or remove the row")
	case looksNumeric(cell):
		return 0, errors.New("is not a plain number: write it without units, brackets or stray marks, as in -1234.5")
	}
	return 0, ErrText
}
