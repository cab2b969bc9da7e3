package release

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestParseSource(t *testing.T) {
	for text, want := range map[string]Source{
		"oci://registry.example.com:5000/quant/risk/": {Host: "registry.example.com:5000", Repository: "quant/risk"},
		"../drive/risk": {Folder: filepath.FromSlash("project/drive/risk")},
	} {
		if got, err := ParseSource(text, "project/models"); got != want {
			t.Errorf("%s gives %#v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"oci://me:secret@registry.example.com/risk": "no user or password",
		"oci://registry.example.com/risk:1.0.0":     "no tag",
		"oci://registry.example.com/Risk":           "lower case",
		"https://registry.example.com/risk":         "must be oci://",
		"registry.example.com/risk":                 "ambiguous",
	} {
		if _, err := ParseSource(text, "."); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}

func TestConstraints(t *testing.T) {
	tags := []string{"1.2.0", "latest", "2.0.0", "1.2.5", "v1.7.0", "1.10.0", "1.4.0", "1.3.0-rc.1", "1.8"}
	for text, want := range map[string]string{
		"":                 "2.0.0 1.10.0 1.4.0 1.2.5 1.2.0",
		"1.3.0-rc.1":       "1.3.0-rc.1",
		"~> 1.2":           "1.10.0 1.4.0 1.2.5 1.2.0",
		"~> 1.2.3":         "1.2.5",
		">= 1.3, != 1.4.0": "2.0.0 1.10.0",
	} {
		constraint, err := ParseConstraint(text)
		var allowed []string
		for _, version := range Versions(tags) {
			if constraint.Allows(version) {
				allowed = append(allowed, version)
			}
		}
		if got := strings.Join(allowed, " "); err != nil || got != want {
			t.Errorf("%q allows %s (%v), want %s", text, got, err, want)
		}
	}
}

// Published signatures cover this text, so it can never change.
func TestTheSignedStatement(t *testing.T) {
	r := Release{Name: "risk", PublishedAs: "quant-risk", Version: "1.2.0", Digests: map[string]string{"linux/amd64": "sha256:b", "darwin/arm64": "sha256:a"}}
	const want = "ergodic plugin release 1\nname risk\npublished_as \"quant-risk\"\nversion 1.2.0\ndarwin/arm64 sha256:a\nlinux/amd64 sha256:b\n"
	if got := string(r.statement()); got != want {
		t.Errorf("the statement is\n%s", got)
	}
}
