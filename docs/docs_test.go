// Package docs_test keeps the manual's samples and links valid.
package docs_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/plugins"
)

func TestMain(m *testing.M) {
	host.ServeBuiltins(plugins.All)
	os.Exit(m.Run())
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func pages(t *testing.T) []string {
	t.Helper()
	paths, _ := filepath.Glob("*.md")
	if len(paths) == 0 {
		t.Fatal("no pages found")
	}
	return append(paths, "../README.md")
}

var sample = regexp.MustCompile("(?ms)^```hcl([^\n]*)\n(.*?)^```")

// A sample marked with more than "hcl" needs a plugin or a file of the reader's, so only its syntax is checked.
func TestSamplesAreValid(t *testing.T) {
	for _, page := range pages(t) {
		for i, match := range sample.FindAllStringSubmatch(read(t, page), -1) {
			t.Run(fmt.Sprintf("%s/%d", filepath.Base(page), i+1), func(t *testing.T) {
				if _, diags := hclsyntax.ParseConfig([]byte(match[2]), page, hcl.InitialPos); diags.HasErrors() {
					t.Fatal(diags)
				}
				if match[1] == "" {
					if err := check(t, match[2]); err != nil {
						t.Error(err)
					}
				}
			})
		}
	}
}

// check returns what validation says of a configuration.
func check(t *testing.T, source string) error {
	path := filepath.Join(t.TempDir(), "sample.hcl")
	if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	project, err := host.Load([]string{path}, host.Options{})
	if err != nil {
		return err
	}
	defer project.Close()
	return project.Validate(t.Context())
}

var (
	link        = regexp.MustCompile(`\]\(([^):# ]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestLinksLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(read(t, page), -1) {
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			names := func(h []string) bool {
				return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(read(t, target), -1), names) {
				t.Errorf("%s: %s has no heading %q", page, target, anchor)
			}
		}
	}
}
