// Package syntax parses HCL as people type and paste it.
//
// A slip with one meaning, such as .75 or a typeset minus, is mended before HCL
// sees it. Any other, such as x^2 or 0,5, is refused with its corrected spelling.
// Lines keep their numbers, and the file that is returned holds the mended text.
package syntax

import (
	"bytes"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
)

// Parse reads a configuration. The file is never nil, but has a body only if there is no problem.
func Parse(name string, text []byte) (*hcl.File, *hcl.Diagnostic) {
	s, problem := prepare(name, text, true)
	if problem != nil {
		return &hcl.File{Bytes: s.text}, problem
	}
	file, diags := hclsyntax.ParseConfig(s.text, name, hcl.InitialPos)
	if diags.HasErrors() {
		return &hcl.File{Bytes: s.text}, s.explain(diags)
	}
	return file, nil
}

// ParseExpression reads one value. It also returns the text to which its ranges refer.
func ParseExpression(name string, text []byte) (hclsyntax.Expression, *hcl.File, *hcl.Diagnostic) {
	s, problem := prepare(name, text, false)
	file := &hcl.File{Bytes: s.text}
	if problem != nil {
		return nil, file, problem
	}
	e, diags := hclsyntax.ParseExpression(s.text, name, hcl.InitialPos)
	if diags.HasErrors() {
		return nil, file, s.explain(diags)
	}
	return e, file, nil
}

// Format returns a parsed file in the canonical layout, with its slips mended.
func Format(file *hcl.File) []byte {
	formatted := bytes.TrimSpace(hclwrite.Format(file.Bytes))
	if len(formatted) == 0 {
		return nil
	}
	return append(formatted, '\n')
}

func prepare(name string, text []byte, isBody bool) (*source, *hcl.Diagnostic) {
	s := &source{name: name, text: text, isBody: isBody}
	if problem := s.scan(); problem != nil {
		return s, problem
	}
	if problem := s.typesetDoubt(); problem != nil {
		return s, problem
	}
	for _, mend := range []func() []edit{s.typesetting, s.shorthand} {
		if problem := s.apply(mend()...); problem != nil {
			return s, problem
		}
	}
	return s, s.doubt()
}

// An edit replaces the bytes from start to end.
type edit struct {
	start, end int
	with       string
}

// apply makes the edits, which are in order, and scans the result.
func (s *source) apply(edits ...edit) *hcl.Diagnostic {
	if len(edits) == 0 {
		return nil
	}
	text, done := make([]byte, 0, len(s.text)+2*len(edits)), 0
	for _, e := range edits {
		text, done = append(append(text, s.text[done:e.start]...), e.with...), e.end
	}
	s.text = append(text, s.text[done:]...)
	return s.scan()
}

func (s *source) position(offset int) hcl.Pos {
	before := s.text[:offset]
	return hcl.Pos{Byte: offset, Line: 1 + bytes.Count(before, []byte("\n")), Column: 1 + utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:])}
}

func (s *source) errorf(start, end int, summary, format string, args ...any) *hcl.Diagnostic {
	return &hcl.Diagnostic{
		Severity: hcl.DiagError, Summary: summary, Detail: fmt.Sprintf(format, args...),
		Subject: &hcl.Range{Filename: s.name, Start: s.position(start), End: s.position(end)},
	}
}

// explain returns the cause of the earliest of HCL's complaints, from which the others usually follow.
func (s *source) explain(diags hcl.Diagnostics) *hcl.Diagnostic {
	first := slices.MinFunc(diags, func(a, b *hcl.Diagnostic) int { return offsetOf(a) - offsetOf(b) })
	if corrected := s.correctLine(min(offsetOf(first), len(s.text))); corrected != nil {
		return corrected
	}
	return first
}

func offsetOf(d *hcl.Diagnostic) int {
	if d.Subject == nil {
		return 0
	}
	return d.Subject.Start.Byte
}
