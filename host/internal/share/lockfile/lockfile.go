// Package lockfile reads and writes the file in which `ergodic init` pins each plugin to a release.
package lockfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"reflect"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/gohcl"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/ergodic-project/ergodic/host/internal/config/text"
	"github.com/ergodic-project/ergodic/host/internal/disk/wholefile"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

const formatVersion = 1

const header = "# Written by \"ergodic init\". Commit this file, and do not edit it.\n\n"

// A Key is what a plugin block says of itself, as written.
type Key struct{ Label, Source string }

// A File holds the release that each plugin block is pinned to.
type File map[Key]release.Release

// Differences returns the labels of the plugins that the files do not pin alike, in order.
func (f File) Differences(other File) (labels []string) {
	for _, key := range slices.Concat(slices.Collect(maps.Keys(f)), slices.Collect(maps.Keys(other))) {
		if !reflect.DeepEqual(f[key], other[key]) {
			labels = append(labels, key.Label)
		}
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}

type document struct {
	FormatVersion int     `hcl:"format_version"`
	Plugins       []block `hcl:"plugin,block"`
}

type block struct {
	Label   string          `hcl:",label"`
	Source  string          `hcl:"source"`
	Release release.Release `hcl:"release,block"`
}

// Read returns the content of the file at path, which is empty if there is none.
func Read(path string) (File, error) {
	content, err := text.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return File{}, nil
	}
	if err != nil {
		return nil, err
	}
	return parse(path, content)
}

func parse(path string, content []byte) (File, error) {
	damaged := func(cause error) error {
		return fmt.Errorf(`the lock file %s is damaged (%w): restore it from version control, or delete it and run "ergodic init"`, path, cause)
	}
	if err := checkTokens(path, content); err != nil {
		return nil, damaged(err)
	}
	parsed, diags := hclsyntax.ParseConfig(content, path, hcl.InitialPos)
	var d document
	if !diags.HasErrors() {
		diags = gohcl.DecodeBody(parsed.Body, nil, &d)
	}
	switch {
	case d.FormatVersion > formatVersion:
		return nil, fmt.Errorf("the lock file %s has format %d, and this ergodic reads format %d: upgrade ergodic", path, d.FormatVersion, formatVersion)
	case diags.HasErrors():
		return nil, damaged(diags[0])
	case d.FormatVersion != formatVersion:
		return nil, damaged(fmt.Errorf("there is no format %d", d.FormatVersion))
	}
	f := File{}
	for _, b := range d.Plugins {
		key := Key{b.Label, b.Source}
		if _, repeated := f[key]; repeated {
			return nil, damaged(fmt.Errorf("plugin %q appears twice", b.Label))
		}
		if err := b.Release.Validate(); err != nil {
			return nil, damaged(fmt.Errorf("plugin %q: %w", b.Label, err))
		}
		f[key] = b.Release
	}
	return f, nil
}

// checkTokens admits only literals in shallow blocks, so that parsing and decoding take bounded time and stack.
func checkTokens(path string, content []byte) error {
	const maxDepth, maxDigits = 8, 6
	tokens, _ := hclsyntax.LexConfig(content, path, hcl.InitialPos)
	depth := 0
	for _, token := range tokens {
		allowed := true
		switch token.Type {
		case hclsyntax.TokenOBrace, hclsyntax.TokenOBrack:
			depth++
			allowed = depth <= maxDepth
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack:
			depth--
			allowed = depth >= 0
		case hclsyntax.TokenNumberLit:
			allowed = len(token.Bytes) <= maxDigits && !bytes.ContainsAny(token.Bytes, "eE")
		case hclsyntax.TokenIdent, hclsyntax.TokenEqual, hclsyntax.TokenComma, hclsyntax.TokenNewline, hclsyntax.TokenComment,
			hclsyntax.TokenOQuote, hclsyntax.TokenQuotedLit, hclsyntax.TokenCQuote, hclsyntax.TokenEOF:
		default:
			allowed = false
		}
		if !allowed {
			return fmt.Errorf("line %d: %.20q does not belong here", token.Range.Start.Line, token.Bytes)
		}
	}
	return nil
}

func (f File) format() []byte {
	d := document{FormatVersion: formatVersion}
	for key, r := range f {
		d.Plugins = append(d.Plugins, block{key.Label, key.Source, r})
	}
	slices.SortFunc(d.Plugins, func(a, b block) int { return cmp.Or(cmp.Compare(a.Label, b.Label), cmp.Compare(a.Source, b.Source)) })
	file := hclwrite.NewEmptyFile()
	file.Body().SetAttributeRaw("format_version", hclwrite.TokensForIdentifier(fmt.Sprint(formatVersion)))
	for _, b := range d.Plugins {
		encoded := gohcl.EncodeAsBlock(b, "plugin")
		if b.Release.Signature == "" {
			encoded.Body().Blocks()[0].Body().RemoveAttribute("signature")
		}
		file.Body().AppendNewline()
		file.Body().AppendBlock(encoded)
	}
	return append([]byte(header), file.Bytes()...)
}

// Write replaces the file at path. It leaves alone one that already says the same, so a read-only checkout can be initialised.
func (f File) Write(path string) error {
	content := f.format()
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(bytes.ReplaceAll(old, []byte("\r\n"), []byte("\n")), content) {
		return nil
	}
	if err := wholefile.Write(path, content); err != nil {
		return fmt.Errorf("cannot write the lock file %s: %w", path, err)
	}
	return nil
}
