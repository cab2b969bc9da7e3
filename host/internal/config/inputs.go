package config

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
)

// Inputs returns a digest of each thing in the user's files on which the model's results
// depend, by the words for it. Comments, layout and what the model does not read are left out.
func (m *Model) Inputs(sweep *Sweep) (map[string]string, error) {
	w := inputWalk{config: m.config, digests: map[string]string{}, seen: map[*definition]bool{}, seenData: map[*eval.Data]bool{}}
	w.add("the model block", m.config.tokens(m.block.Range()))
	if w.follow(m.block); m.config.Prove {
		w.add("--prove", nil)
	}
	if sweep != nil && sweep.table != nil {
		w.add("the table "+sweep.table.file, sweep.table.digest)
		w.readsData = w.readsData || sweep.table.readsData
	}
	if !w.readsData {
		return w.digests, nil
	}
	// Which files are read may depend on the point, so only evaluating them all can tell.
	if sweep == nil {
		w.addPoint(m, nil)
		return w.digests, nil
	}
	w.addData(sweep.lists)
	for point, err := range sweep.Points(everyRow) {
		if err != nil {
			return nil, err
		}
		w.addPoint(m, point.Point)
	}
	return w.digests, nil
}

// Plugins returns the declared plugins that the model's blocks name.
func (m *Model) Plugins() []*Plugin {
	var plugins []*Plugin
	for _, block := range m.block.Body.Blocks {
		if !slices.Contains(kindNames, block.Type) || len(block.Labels) != 1 {
			continue
		}
		if name, _, external := strings.Cut(block.Labels[0], "/"); external {
			if plugin, problem := find(m.config.Plugins, "plugin", name, block.DefRange()); problem == nil && !slices.Contains(plugins, plugin) {
				plugins = append(plugins, plugin)
			}
		}
	}
	return plugins
}

type inputWalk struct {
	config    *Config
	digests   map[string]string
	seen      map[*definition]bool
	seenData  map[*eval.Data]bool
	readsData bool
}

// add chains digests, since two files may each declare one name.
func (w *inputWalk) add(what string, content []byte) {
	sum := sha256.Sum256(append([]byte(w.digests[what]), content...))
	w.digests[what] = fmt.Sprintf("%x", sum[:12])
}

// follow adds the variables and locals that a node reads, and those that they read.
func (w *inputWalk) follow(node hclsyntax.Node) {
	_ = hclsyntax.VisitAll(node, func(node hclsyntax.Node) hcl.Diagnostics { // it returns only what this does
		if call, ok := node.(*hclsyntax.FunctionCallExpr); ok && eval.ReadsData(call.Name) {
			w.readsData = true
		}
		if root, d := w.config.definitionAt(node); d != nil && d.expr != nil && !w.seen[d] {
			w.addDefinition(root+"."+d.name, d, node.Range())
		}
		return nil
	})
}

func (w *inputWalk) addDefinition(name string, d *definition, at hcl.Range) {
	w.seen[d] = true
	if v, problem := w.config.scope().evaluate(d, at); problem == nil {
		w.add(name, []byte(v.String()))
	} else { // it reads the point
		w.add(name, w.config.tokens(d.expr.Range()))
	}
	if node, ok := d.expr.(hclsyntax.Node); ok {
		w.follow(node)
	}
}

func (w *inputWalk) addPoint(m *Model, point Point) {
	if spec, _ := m.Resolve(point); spec != nil { // a point that is at fault reads less
		w.addData(spec.data)
	}
}

func (w *inputWalk) addData(all []*eval.Data) {
	for _, data := range all {
		if w.seenData[data] {
			continue
		}
		w.seenData[data] = true
		numbers, _ := binary.Append(nil, binary.LittleEndian, data.Values) // floats cannot fail
		if data.Width > 1 {
			numbers = binary.AppendUvarint(numbers, uint64(data.Width))
		}
		w.add("the data of "+data.String(), numbers)
	}
}

// tokens returns a stretch of source without its comments and layout.
func (c *Config) tokens(at hcl.Range) []byte {
	if c.inline { // it has only one layout
		return at.SliceBytes(c.Files[at.Filename].Bytes)
	}
	all, _ := hclsyntax.LexConfig(at.SliceBytes(c.Files[at.Filename].Bytes), at.Filename, hcl.InitialPos) // it was parsed before
	var kept []byte
	for _, token := range all {
		if token.Type != hclsyntax.TokenComment && token.Type != hclsyntax.TokenNewline {
			kept = append(append(kept, token.Bytes...), 0)
		}
	}
	return kept
}
