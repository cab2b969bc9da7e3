// Package safe keeps users' names and text from acting as anything but text:
// as terminal commands, spreadsheet formulas or paths.
package safe

import (
	"crypto/sha256"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text spells out control characters, other than newlines and tabs, as escapes.
// It does the same for invalid UTF-8 and for marks that reorder text.
func Text(s string) string { return escape(strings.ReplaceAll(s, "\r\n", "\n"), "\n\t") }

// Line is like [Text], but also spells out newlines and tabs.
func Line(s string) string { return escape(s, "") }

func escape(s, keep string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		active := unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp, unicode.Noncharacter_Code_Point)
		if active && !strings.ContainsRune(keep, r) || r == utf8.RuneError && size == 1 {
			quoted := strconv.QuoteToASCII(s[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		} else {
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

// Cell returns text for a CSV field. A leading apostrophe stops a spreadsheet from running it.
func Cell(s string) string {
	s = Line(s)
	if first, _ := utf8.DecodeRuneInString(strings.TrimSpace(s)); strings.ContainsRune("=+-@＝＋－＠", first) {
		return "'" + s
	}
	return s
}

// Shorten cuts s to at most n characters.
func Shorten(s string, n int) string {
	if runes := []rune(s); len(runes) > n {
		return string(runes[:n-1]) + "…"
	}
	return s
}

// Names hands out file names that differ even where the file system ignores case.
type Names map[string]bool

// Take returns name itself if that is a plain, free file name on every system.
// Otherwise it returns the name's letters and digits, and a digest of the whole.
func (taken Names) Take(name string) string {
	const longest = 80
	var b strings.Builder
	for _, r := range name {
		if b.Len() >= longest {
			break
		}
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.", r) {
			r = '_'
		}
		b.WriteRune(r)
	}
	plain := strings.Trim(b.String(), ".-")
	for seed := name; plain != name || reserved(plain) || taken[strings.ToLower(plain)]; seed += "+" {
		digest := sha256.Sum256([]byte(seed))
		name = fmt.Sprintf("%s_%x", strings.Trim(strings.ReplaceAll(b.String(), ".", "_"), "-_"), digest[:4])
		plain = name
	}
	taken[strings.ToLower(plain)] = true
	return plain
}

// reserved reports whether a name is one of Windows' devices, or could be one of the run's own files.
func reserved(name string) bool {
	name = strings.ToLower(name)
	stem, _, _ := strings.Cut(name, ".")
	if len(stem) == 4 && unicode.IsDigit(rune(stem[3])) {
		stem = stem[:3] + "#"
	}
	return slices.Contains([]string{"", "con", "prn", "aux", "nul", "com#", "lpt#"}, stem) ||
		slices.Contains([]string{".json", ".jsonl", ".csv", ".html", ".lock", ".hcl"}, path.Ext(name))
}
