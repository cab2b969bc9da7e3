package formula

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/scanner"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// maxNesting guards the stack. Fitted: it is far above what a tag holds.
const maxNesting = 200

// levels lists the binary operators from the loosest to the tightest, as in HCL.
var levels = [][]string{{"||"}, {"&&"}, {"==", "!="}, {"<", "<=", ">", ">="}, {"+", "-"}, {"*", "/", "%"}}

// Parse reads a value or a formula as written in HCL, without variables, locals
// or for expressions. It serves the default and example tags of a parameter
// struct, and tests, so that a plugin need not link HCL.
func Parse(text string) (*wire.Expr, error) { return ParseWith(text, nil) }

// ParseWith is [Parse] for a text in which some names stand for expressions. The result shares them.
func ParseWith(text string, names map[string]*wire.Expr) (*wire.Expr, error) {
	p := parser{names: names}
	p.scanner.Init(strings.NewReader(text))
	p.scanner.Mode = scanner.ScanIdents | scanner.ScanFloats | scanner.ScanStrings
	p.scanner.Error = func(_ *scanner.Scanner, message string) { p.fail(message) }
	p.advance()
	e := p.expression()
	if p.kind != scanner.EOF {
		p.fail("unexpected " + p.token)
	}
	if p.err != nil {
		return nil, fmt.Errorf("cannot read %q: %w", text, p.err)
	}
	return e, nil
}

type parser struct {
	scanner scanner.Scanner
	kind    rune
	token   string
	names   map[string]*wire.Expr
	depth   int
	err     error
}

// fail keeps the first error and ends the input, so that every loop stops.
func (p *parser) fail(message string) {
	if p.err == nil {
		p.err = fmt.Errorf("column %d: %s", p.scanner.Column, message)
	}
	p.kind, p.token = scanner.EOF, ""
}

func (p *parser) advance() {
	p.kind = p.scanner.Scan()
	p.token = p.scanner.TokenText()
	if pair := p.token + string(p.scanner.Peek()); slices.Contains([]string{"||", "&&", "==", "!=", "<=", ">="}, pair) {
		p.scanner.Next()
		p.token = pair
	}
	if p.err != nil {
		p.kind, p.token = scanner.EOF, ""
	}
}

func (p *parser) accept(token string) bool {
	found := p.token == token
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(token string) {
	if !p.accept(token) {
		p.fail("expected " + token)
	}
}

func node(op string, args ...*wire.Expr) *wire.Expr { return &wire.Expr{Op: op, Args: args} }

func (p *parser) expression() *wire.Expr {
	e := p.operators(0)
	if !p.accept("?") {
		return e
	}
	yes := p.expression()
	p.expect(":")
	return node("?:", e, yes, p.expression())
}

func (p *parser) operators(level int) *wire.Expr {
	if level == len(levels) {
		return p.operand()
	}
	e := p.operators(level + 1)
	for op := p.token; slices.Contains(levels[level], op); op = p.token {
		p.advance()
		e = node(op, e, p.operators(level+1))
	}
	return e
}

func (p *parser) operand() *wire.Expr {
	if p.depth++; p.depth > maxNesting {
		p.fail("nested too deeply")
	}
	defer func() { p.depth-- }()
	kind, token := p.kind, p.token
	p.advance()
	switch {
	case token == "-":
		return node("neg", p.operand())
	case token == "!":
		return node("!", p.operand())
	case token == "(":
		defer p.expect(")")
		return p.expression()
	case token == "[":
		return node("list", p.list("]")...)
	case kind == scanner.Ident:
		return p.named(token)
	case kind == scanner.String:
		if text, err := strconv.Unquote(token); err == nil {
			return &wire.Expr{Op: "text", Text: text}
		}
	case kind == scanner.Int || kind == scanner.Float:
		if v, err := strconv.ParseFloat(token, 64); err == nil {
			return &wire.Expr{Op: "number", Number: v}
		}
	}
	p.fail("expected a value")
	return nil
}

func (p *parser) list(end string) []*wire.Expr {
	var items []*wire.Expr
	for p.token != end && p.kind != scanner.EOF {
		if items = append(items, p.expression()); !p.accept(",") {
			break
		}
	}
	p.expect(end)
	return items
}

func (p *parser) named(name string) *wire.Expr {
	switch {
	case p.names[name] != nil && p.token != "(":
		return p.names[name]
	case (slices.Contains(Functions(), name) || name == interp || isDistribution(name)) && p.accept("("):
		return node(name, p.list(")")...)
	case name == "x" && p.accept("["):
		if index := p.list("]"); len(index) == 1 && index[0].GetOp() == "number" {
			return &wire.Expr{Op: "coordinate", Number: index[0].GetNumber()}
		}
	case name == shock && p.accept("("):
		// HCL has a block for shocks. Here each use is written shock("name", law).
		if args := p.list(")"); len(args) == 2 && args[0].GetOp() == "text" {
			return &wire.Expr{Op: shock, Text: args[0].GetText(), Args: args[1:]}
		}
	case name == "x" || name == "y" || name == "regime":
		return node(name)
	case name == "pi":
		return &wire.Expr{Op: "number", Number: math.Pi}
	case name == "inf":
		return &wire.Expr{Op: "number", Number: math.Inf(1)}
	case name == "true" || name == "false":
		return &wire.Expr{Op: "bool", Number: truth(name == "true")}
	}
	p.fail("cannot use " + name + " here")
	return nil
}
