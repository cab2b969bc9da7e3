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
	w := inputWalk{config: m.config, digests: map[string]string{}, seen: map[*definition]bool{}}
	w.add("the model block", m.config.tokens(m.block.Range()))
	w.follow(m.block)
	if sweep != nil && sweep.table != nil {
		w.add("the table "+sweep.table.file, sweep.table.digest)
		w.readsData = w.readsData || sweep.table.readsData
	}
	if !w.readsData {
		return w.digests, nil
	}
	// Which files are read may depend on the point, so only evaluating them all can tell.
	columns := map[string]bool{}
	if sweep == nil {
		w.addData(m, nil, columns)
		return w.digests, nil
	}
	for point, err := range sweep.Points(func(int) bool { return true }) {
		if err != nil {
			return nil, err
		}
		w.addData(m, point.Point, columns)
	}
	return w.digests, nil
}

// Plugins returns the declared plugins that the model's blocks name.
func (m *Model) Plugins() []*Plugin {
	var plugins []*Plugin
	for _, block := range m.block.Body.Blocks {
		if _, isComponent := kinds[block.Type]; !isComponent || len(block.Labels) != 1 {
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

// dataFunction is the one function that reads a file.
const dataFunction = "empirical"

type inputWalk struct {
	config    *Config
	digests   map[string]string
	seen      map[*definition]bool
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
		if call, ok := node.(*hclsyntax.FunctionCallExpr); ok && call.Name == dataFunction {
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
	if v, problem := w.config.scope(nil).evaluate(d, at); problem == nil {
		w.add(name, []byte(v.String()))
	} else { // it reads the point
		w.add(name, w.config.tokens(d.expr.Range()))
	}
	if node, ok := d.expr.(hclsyntax.Node); ok {
		w.follow(node)
	}
}

func (w *inputWalk) addData(m *Model, point Point, columns map[string]bool) {
	spec, _ := m.Resolve(point) // a point that is at fault reads less
	if spec == nil {
		return
	}
	for _, component := range []*Component{spec.Kernel, spec.Partition, spec.Minimizer} {
		if component == nil {
			continue
		}
		for _, a := range component.Arguments {
			a.Value.Find(func(v eval.Value) bool {
				if v.Kind != eval.Formula || v.Text != dataFunction {
					return false
				}
				key := v.String()
				if v.Source != nil {
					key += v.Source.Range().Filename // the path is relative to it
				}
				if !columns[key] {
					columns[key] = true
					numbers, _ := binary.Append(nil, binary.LittleEndian, v.Wire(new(eval.Places)).GetArgs()[0].GetNumbers()) // floats cannot fail
					w.add("the data of "+v.String(), numbers)
				}
				return false
			})
		}
	}
}

// tokens returns a stretch of source without its comments and layout.
func (c *Config) tokens(at hcl.Range) []byte {
	all, _ := hclsyntax.LexConfig(at.SliceBytes(c.Files[at.Filename].Bytes), at.Filename, hcl.InitialPos) // it was parsed before
	var kept []byte
	for _, token := range all {
		if token.Type != hclsyntax.TokenComment && token.Type != hclsyntax.TokenNewline {
			kept = append(append(kept, token.Bytes...), 0)
		}
	}
	return kept
}
