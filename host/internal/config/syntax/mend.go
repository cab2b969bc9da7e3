package syntax

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// plain returns how a typeset character is typed, or the character itself.
func plain(r rune) string {
	switch {
	case r == '−' || unicode.Is(unicode.Pd, r):
		return "-"
	case strings.ContainsRune("×·⋅∙∗", r):
		return "*"
	case strings.ContainsRune("÷∕⁄", r):
		return "/"
	case r == '≤' || r == '⩽':
		return "<="
	case r == '≥' || r == '⩾':
		return ">="
	case r == '≠':
		return "!="
	case r == '∞':
		return "inf"
	case strings.ContainsRune(curlyQuotes, r):
		return `"`
	case unicode.Is(unicode.Zs, r):
		return " "
	case strings.ContainsRune("\u200B\u200E\u200F\u2060\u2061\uFEFF", r): // these have no width
		return ""
	case r >= '！' && r <= '～', r >= '𝐀' && r <= '𝟿': // full width, and the letters of equation editors
		return norm.NFKC.String(string(r))
	}
	return string(r)
}

// typesetting replaces the characters that come with text from a paper or a word processor.
func (s *source) typesetting() (edits []edit) {
	if !s.foreign {
		return nil
	}
	for i, t := range s.tokens {
		if t.kind == comment {
			continue
		}
		for offset, r := range s.span(i, i) {
			if r <= unicode.MaxASCII || plain(r) == string(r) {
				continue
			}
			with := plain(r)
			inExponent := s.is(i-1, "e", "E") && s.at(i-2).kind == number && s.touches(i-2, i)
			if with == "-" && s.at(i-1).kind == word && s.touches(i-1, i) && !inExponent {
				with = " - "
			}
			start := int(t.start) + offset
			edits = append(edits, edit{start, start + len(string(r)), with})
		}
	}
	return edits
}

// shorthand completes .75, 1. and x-1, and drops the sign of +1.
func (s *source) shorthand() (edits []edit) {
	for i, t := range s.tokens {
		if t.kind != mark {
			continue
		}
		start, end := int(t.start), int(t.end)
		switch s.text[start] {
		case '.':
			switch {
			case end-start > 1:
			case s.at(i+1).kind == number && s.touches(i, i+1) && !s.endsValue(i-1):
				edits = append(edits, edit{start, end, "0."})
			case s.isWhole(i-1) && s.touches(i-1, i) && !s.is(i-2, ".") && s.at(i+1).kind != word && s.at(i+1).kind != number:
				edits = append(edits, edit{start, end, ".0"})
			}
		case '+':
			if s.isSign(i) {
				edits = append(edits, edit{start, end, ""})
			}
		case '-':
			if s.at(i-1).kind == word && s.touches(i-1, i) {
				edits = append(edits, edit{start, end, " - "})
			}
		}
	}
	return edits
}

func (s *source) isKeyword(i int) bool { return s.is(i, "for", "in", "if") && !s.is(i-1, ".") }

// endsValue reports whether a value can end with this token.
func (s *source) endsValue(i int) bool {
	k := s.at(i).kind
	return k == number || k == closer || k == word && !s.isKeyword(i)
}

// isSign reports whether a plus has no left operand.
func (s *source) isSign(plus int) bool {
	i := plus - 1
	for s.at(i).kind == newline || s.at(i).kind == comment {
		i--
	}
	// Between two operators, dropping it could make a third, or a comment.
	return (s.startsValue(plus+1) || s.is(plus+1, ".")) &&
		(i < 0 && !s.isBody || s.at(i).kind == opener || s.is(i, "=", ",", "?", ":", "=>", "<", ">", "<=", ">=", "==", "!=", "^", "**", "+", "-", "*", "/"))
}

// isWhole reports whether the token is a number of digits alone.
func (s *source) isWhole(i int) bool {
	return s.at(i).kind == number && !strings.ContainsAny(s.span(i, i), ".eE")
}
