package syntax

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/rivo/uniseg"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
)

// How many bytes of a line are shown before the place of a problem, and from it on.
const (
	shownBefore = 100
	shownAfter  = 140
)

// problemsShown bounds the problems in one message, since the later ones often follow from the first.
const problemsShown = 20

// ShowAll writes the first problems, each once.
func ShowAll(diags hcl.Diagnostics, files map[string]*hcl.File) string {
	var shown []string
	for _, d := range diags[:min(len(diags), problemsShown)] {
		// Models that share a faulty local each report it.
		if message := Show(d, files); !slices.Contains(shown, message) {
			shown = append(shown, message)
		}
	}
	message := strings.Join(shown, "\n\nError: ")
	if rest := len(diags) - problemsShown; rest > 0 {
		message += fmt.Sprintf("\n\nProblems not shown: %d.", rest)
	}
	return message
}

// Position returns the place in a text of a line and a column, which count from 1.
func Position(text []byte, line, column int) hcl.Pos {
	offset := 0
	for range line - 1 {
		offset = min(len(text), offset+lengthTo(text[offset:], "\n")+1)
	}
	for range column - 1 {
		character, _, _, _ := uniseg.FirstGraphemeCluster(text[offset:], -1)
		offset += len(character)
	}
	return hcl.Pos{Line: line, Column: column, Byte: offset}
}

// Show writes a problem for a terminal, with its place underlined in its line.
func Show(d *hcl.Diagnostic, files map[string]*hcl.File) string {
	message := d.Summary
	if at := d.Subject; at != nil && at.Start.Line > 0 {
		message += fmt.Sprintf("\n\n  on %s line %d:", at.Filename, at.Start.Line)
		if file := files[at.Filename]; file != nil && at.Start.Byte <= len(file.Bytes) {
			message += excerpt(file.Bytes, *at)
		}
	}
	if d.Detail != "" {
		message += "\n\n" + safe.Shorten(d.Detail, 2*longestLine)
	}
	return safe.Text(message)
}

func excerpt(text []byte, at hcl.Range) string {
	visible := func(b []byte) string {
		return safe.Line(strings.ReplaceAll(strings.ToValidUTF8(string(b), ""), "\t", "  "))
	}
	start := at.Start.Byte
	lineStart, lineEnd := bytes.LastIndexByte(text[:start], '\n')+1, start+lengthTo(text[start:], "\n")
	from, to := max(lineStart, start-shownBefore), min(lineEnd, start+shownAfter)
	end := max(start, min(to, at.End.Byte))
	before, marked, after := visible(text[from:start]), visible(text[start:end]), visible(text[end:to])
	if from > lineStart {
		before = "…" + before
	}
	if to < lineEnd {
		after += "…"
	}
	before = fmt.Sprintf("%4d: %s", at.Start.Line, before)
	return "\n" + before + marked + after + "\n" + strings.Repeat(" ", uniseg.StringWidth(before)) + strings.Repeat("^", max(1, uniseg.StringWidth(marked)))
}
