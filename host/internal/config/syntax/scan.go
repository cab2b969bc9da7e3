package syntax

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

type kind uint8

const (
	none kind = iota // beyond either end of the text
	word
	number
	quote  // a mark that opens or closes a string
	opener // a bracket, or the ${ of a template
	closer
	mark // any other sign
	newline
	comment
)

type token struct {
	kind       kind
	start, end int32
	// within is the index of the innermost opener, or -1. A closer lies within its own.
	within int32
}

// A source is a text with its tokens. HCL's own lexer would do, but it takes
// seconds and a gigabyte for a file that the limits must refuse at once.
type source struct {
	name   string
	text   []byte
	isBody bool
	tokens []token
	// foreign is set if a token is not ASCII.
	foreign bool
}

func (s *source) at(i int) token {
	if i < 0 || i >= len(s.tokens) {
		return token{start: -1, end: -2, within: -1}
	}
	return s.tokens[i]
}

func (s *source) start(i int) int  { return int(s.at(i).start) }
func (s *source) end(i int) int    { return int(s.at(i).end) }
func (s *source) within(i int) int { return int(s.at(i).within) }

// span returns the text from the first token to the last.
func (s *source) span(first, last int) string { return string(s.text[s.start(first):s.end(last)]) }

// is reports whether a token has one of the spellings.
func (s *source) is(i int, spellings ...string) bool {
	for _, spelling := range spellings {
		if t := s.at(i); t.kind != none && string(s.text[t.start:t.end]) == spelling {
			return true
		}
	}
	return false
}

// touches reports whether no space lies between the tokens from first to last.
func (s *source) touches(first, last int) bool {
	for i := first; i < last; i++ {
		if s.end(i) != s.start(i+1) {
			return false
		}
	}
	return true
}

// A level is what lies between a pair of brackets.
type level struct {
	opener int32
	// operators counts those of the current expression, and of the expressions around it.
	operators int
	// resume is the string or heredoc that goes on after the closer.
	resume literal
}

// A literal is an open string. A heredoc has a terminator.
type literal struct {
	open, curly bool
	terminator  []byte
}

type scanner struct {
	*source
	next   int
	levels []level
}

const (
	curlyQuotes   = "“”„‟«»″＂"
	longestToken  = 1000
	operatorMarks = "+-*/%?!<>&|.[^"
)

func (s *source) scan() *hcl.Diagnostic {
	s.tokens, s.foreign = make([]token, 0, len(s.text)/4), false
	c := scanner{source: s, levels: []level{{opener: -1}}}
	for c.next < len(s.text) {
		start := c.next
		c.step()
		switch last := s.at(len(s.tokens) - 1); {
		case len(c.levels) > limits.Nesting+1:
			return s.errorf(start, c.next, "Nested too deeply", "Blocks and brackets nest deeper than the limit of %d. Name the inner parts with locals.", limits.Nesting)
		case c.top().operators > limits.Operators:
			return s.errorf(start, c.next, "Expression too long", "This has more than the limit of %d operators. Use sum with a for expression.", limits.Operators)
		case len(s.tokens) > limits.Tokens:
			return s.errorf(start, c.next, "File too long", "The file has more than the limit of %d names, numbers and signs. Put long lists in a CSV file, or compute them.", limits.Tokens)
		case last.end-last.start > longestToken && last.kind != comment:
			return s.errorf(start, c.next, "Name or number too long", "This is longer than the limit of %d characters.", longestToken)
		}
	}
	return nil
}

func (c *scanner) top() *level { return &c.levels[len(c.levels)-1] }

func (c *scanner) emit(k kind, size int) {
	c.tokens = append(c.tokens, token{k, int32(c.next), int32(c.next + size), c.top().opener})
	c.next += size
}

func (c *scanner) push(size int, resume literal) {
	c.emit(opener, size)
	c.levels = append(c.levels, level{int32(len(c.tokens) - 1), c.top().operators, resume})
}

func (c *scanner) step() {
	rest := c.text[c.next:]
	r, size := utf8.DecodeRune(rest)
	pair := string(rest[:min(2, len(rest))])
	switch {
	case r == ' ' || r == '\t':
		c.next++
	case r == '\n':
		c.emit(newline, 1)
	case r == '#' || pair == "//":
		c.emit(comment, lengthTo(rest, "\n"))
	case pair == "/*":
		c.next += min(len(rest), lengthTo(rest[2:], "*/")+4)
	case r == '"' || r >= utf8.RuneSelf && strings.ContainsRune(curlyQuotes, r):
		c.foreign = c.foreign || r != '"'
		c.emit(quote, size)
		c.literal(literal{open: true, curly: r != '"'})
	case pair == "<<" && heredocName(rest) != nil:
		name := heredocName(rest)
		c.emit(quote, 2)
		c.next += lengthTo(rest[2:], "\n")
		c.literal(literal{open: true, terminator: name})
	case isDigit(rest, 0):
		c.emit(number, numberLength(rest))
	case r == '_' || unicode.IsLetter(r):
		c.emit(word, c.wordLength(rest))
	default:
		c.sign(r, size, pair)
	}
}

func (c *scanner) sign(r rune, size int, pair string) {
	if r >= utf8.RuneSelf {
		c.foreign = true
	} else if strings.IndexByte(operatorMarks, byte(r)) >= 0 {
		c.top().operators++
	}
	switch {
	case r == '(' || r == '[' || r == '{':
		c.push(1, literal{})
	case (r == ')' || r == ']' || r == '}') && len(c.levels) > 1:
		c.emit(closer, 1)
		resume := c.top().resume
		c.levels = c.levels[:len(c.levels)-1]
		c.literal(resume)
	case pair == "==" || pair == "!=" || pair == "<=" || pair == ">=" || pair == "=>" || pair == "**":
		c.emit(mark, 2)
	case pair == ".." && bytes.HasPrefix(c.text[c.next:], []byte("...")):
		c.emit(mark, 3)
	default:
		if r == ',' || r == '=' {
			c.top().operators = 0
			if n := len(c.levels); n > 1 {
				c.top().operators = c.levels[n-2].operators
			}
		}
		c.emit(mark, size)
	}
}

// literal skips the text of a string, up to its end or to an interpolation.
func (c *scanner) literal(l literal) {
	curly := -1 // the last curly quote, which ends a string that lacks a straight one
	for l.open && c.next < len(c.text) {
		rest := c.text[c.next:]
		r, size := utf8.DecodeRune(rest)
		switch quoted := l.terminator == nil; {
		case bytes.HasPrefix(rest, []byte("$${")) || bytes.HasPrefix(rest, []byte("%%{")):
			size = 3
		case bytes.HasPrefix(rest, []byte("${")) || bytes.HasPrefix(rest, []byte("%{")):
			c.top().operators++
			c.push(2, l)
			return
		case !quoted:
			if r == '\n' {
				if line := rest[1 : 1+lengthTo(rest[1:], "\n")]; bytes.Equal(bytes.TrimSpace(line), l.terminator) {
					size, l.open = 1+len(line), false
				}
			}
		case r == '\\' && len(rest) > 1 && (rest[1] == '"' || rest[1] == '\\'):
			size = 2
		case r == '"' || l.curly && strings.ContainsRune(curlyQuotes, r):
			c.emit(quote, size)
			return
		case r == '\n':
			if curly >= 0 {
				c.next, c.foreign = curly, true
				_, size = utf8.DecodeRune(c.text[curly:])
				c.emit(quote, size)
			}
			return
		case r >= utf8.RuneSelf && strings.ContainsRune(curlyQuotes, r):
			curly = c.next
		}
		c.next += size
	}
}

func lengthTo(text []byte, end string) int {
	if i := bytes.Index(text, []byte(end)); i >= 0 {
		return i
	}
	return len(text)
}

func heredocName(text []byte) []byte {
	text = text[2:min(len(text), longestToken)]
	name := bytes.TrimPrefix(text[:lengthTo(text, "\n")], []byte("-"))
	if len(name) == 0 || isDigit(name, 0) || bytes.ContainsFunc(name, func(r rune) bool { return !inWord(r) }) {
		return nil
	}
	return name
}

func isDigit(text []byte, i int) bool { return i < len(text) && text[i] >= '0' && text[i] <= '9' }

func numberLength(text []byte) int {
	n := 0
	for n < len(text) {
		exponent := text[n] == 'e' || text[n] == 'E'
		switch {
		case isDigit(text, n), (exponent || text[n] == '.') && isDigit(text, n+1):
			n++
		case exponent && isDigit(text, n+2) && (text[n+1] == '-' || text[n+1] == '+'):
			n += 2
		case text[n] == '.' && n+2 < len(text) && (text[n+1] == 'e' || text[n+1] == 'E') && (isDigit(text, n+2) || isDigit(text, n+3)):
			n++
		default:
			return n
		}
	}
	return n
}

func inWord(r rune) bool {
	return r == '_' || r == '-' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

// wordLength ends the state's name before a dash, where HCL would take x-1 for one name.
func (c *scanner) wordLength(text []byte) int {
	head := text[:min(len(text), longestToken+utf8.UTFMax)]
	if i := bytes.IndexFunc(head, func(r rune) bool { return !inWord(r) }); i >= 0 {
		head = head[:i]
	}
	c.foreign = c.foreign || utf8.RuneCount(head) < len(head)
	if name, _, dashed := bytes.Cut(head, []byte("-")); dashed && (string(name) == "x" || string(name) == "y" || string(name) == "pi") && !c.expectsName() {
		return len(name)
	}
	return len(head)
}

// expectsName reports whether the next word names an attribute, a key or a block, and is no value.
func (c *scanner) expectsName() bool {
	last, in := len(c.tokens)-1, int(c.top().opener)
	inBody := c.is(in, "{") || in < 0 && c.isBody
	return c.is(last, ".") || inBody && (last < 0 || c.is(last, "{", ",", "\n"))
}
