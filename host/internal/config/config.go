// Package config reads HCL files into models, and resolves a model into a checked [Spec].
package config

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
)

// LockFile is the name of the file in which `ergodic init` pins plugins.
const LockFile = "ergodic.lock.hcl"

// Inputs are the values that the user gives to variables.
type Inputs struct {
	// Files hold `name = value` lines; later ones win.
	Files []string
	// Values are written as in HCL, or as bare strings. They win over the files.
	Values map[string]string
	// Given is an object of values that need no parsing. They win over all.
	Given eval.Value
	// Source, if set, is read after the files.
	Source *Source
}

// A Config is the content of a set of files.
//
// A variable, local or plugin is looked up in the file that names it first, and
// then in the others. So a folder can be one project or a collection of examples.
type Config struct {
	// Prove asks for a proof of every stationary law that the adaptive method finds.
	Prove   bool
	Models  []*Model
	Plugins []*Plugin
	// Files holds the parsed sources by name, for showing diagnostics.
	Files map[string]*hcl.File

	// inline is set if the source is one that [Inline] wrote.
	inline            bool
	modelBlocks       map[string]*hclsyntax.Block
	variables, locals []*definition
	data              sync.Map // of eval.DataCall, with its path resolved, to func() (*eval.Data, error)
	sweepWarnings     sync.Map // of *Model to []string
}

// Load reads the files, and the *.hcl files of the folders, that paths name.
// The Config is never nil, so that diagnostics can be shown with their source.
func Load(paths []string, inputs Inputs) (*Config, hcl.Diagnostics) {
	c := &Config{Files: map[string]*hcl.File{}, modelBlocks: map[string]*hclsyntax.Block{}}
	files, err := ListFiles(paths)
	if err != nil {
		return c, hcl.Diagnostics{Unreadable(err)}
	}
	var diags hcl.Diagnostics
	for _, name := range files {
		if !slices.ContainsFunc(inputs.Files, func(varFile string) bool { return sameFile(name, varFile) }) {
			diags = append(diags, c.addFile(name)...)
		}
	}
	if inputs.Source != nil {
		diags = append(diags, c.addSource(inputs)...)
	}
	// In files meant for another version, the other faults would only mislead.
	if d := c.checkVersion(); d != nil {
		return c, hcl.Diagnostics{d}
	}
	if !diags.HasErrors() {
		diags = append(diags, c.setVariables(inputs)...)
	}
	if !diags.HasErrors() {
		for _, p := range c.Plugins {
			diags = append(diags, p.decode(c.scope())...)
		}
	}
	return c, diags
}

// Select returns the models with the given names, in the order written. No names means all.
func (c *Config) Select(names []string) ([]*Model, error) {
	var known []string
	var selected []*Model
	for _, m := range c.Models {
		if known = append(known, m.Name); len(names) == 0 || slices.Contains(names, m.Name) {
			selected = append(selected, m)
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, Refuse("Unknown model", "There is no model %q. %s", name, suggest.Hint(name, known))
		}
	}
	return selected, nil
}

// ListFiles expands folders into their configuration files, in name order and without repeats.
func ListFiles(paths []string) ([]string, error) { return listFiles(paths, false) }

// ListAllFiles is like [ListFiles], but also finds files of variable values, named *.vars.hcl.
func ListAllFiles(paths []string) ([]string, error) { return listFiles(paths, true) }

func listFiles(paths []string, withValues bool) ([]string, error) {
	var files []string
	for _, path := range paths {
		found := []string{path}
		if info, err := os.Stat(path); err != nil {
			return nil, err
		} else if info.IsDir() {
			if found, err = filesIn(path, withValues); err != nil {
				return nil, err
			}
		}
		for _, name := range found {
			if !slices.Contains(files, filepath.Clean(name)) {
				files = append(files, filepath.Clean(name))
			}
		}
	}
	return files, nil
}

func filesIn(folder string, withValues bool) ([]string, error) {
	entries, err := os.ReadDir(folder)
	var files []string
	for _, entry := range entries {
		name := entry.Name()
		if !entry.IsDir() && strings.HasSuffix(name, ".hcl") && (withValues || !strings.HasSuffix(name, ".vars.hcl")) && name != LockFile && name[0] != '.' {
			files = append(files, filepath.Join(folder, name))
		}
	}
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("the folder %s holds no .hcl file", folder)
	}
	return files, err
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

func (c *Config) addFile(name string) hcl.Diagnostics {
	body, diags := c.parseFile(name)
	if diags.HasErrors() {
		return diags
	}
	return c.addBody(body)
}

func (c *Config) addBody(body *hclsyntax.Body) hcl.Diagnostics {
	r := reader{body: body, where: "the top of a file"}
	r.allow(topArguments(body), map[string]int{"variable": 1, "locals": 0, "plugin": 1, "model": 1})
	if r.failed() {
		return r.diags
	}
	for _, block := range body.Blocks {
		switch block.Type {
		case "variable":
			r.add(c.addVariable(block)...)
		case "locals":
			r.add(c.addLocals(block)...)
		case "plugin":
			r.add(c.addPlugin(block))
		case "model":
			r.add(c.addModel(block))
		}
	}
	return r.diags
}

func (c *Config) addModel(block *hclsyntax.Block) *hcl.Diagnostic {
	name := block.Labels[0]
	if first, taken := c.modelBlocks[name]; taken {
		return duplicate("model", name, block.DefRange(), first.DefRange())
	}
	c.modelBlocks[name] = block
	if strings.TrimSpace(name) == "" {
		return eval.Errorf(block.DefRange(), "Missing name", `A model needs a name, as in model "income".`)
	}
	c.Models = append(c.Models, &Model{Name: name, config: c, block: block})
	return nil
}

func duplicate(kind, name string, at, first hcl.Range) *hcl.Diagnostic {
	return eval.Errorf(at, "Duplicate "+kind, "The %s %q is already defined at %s:%d. Remove or rename one of them.", kind, name, first.Filename, first.Start.Line)
}

// relativeTo resolves a path that is written in a file.
func relativeTo(at hcl.Range, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(at.Filename), filepath.FromSlash(path))
}
