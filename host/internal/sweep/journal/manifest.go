package journal

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/disk/wholefile"
)

// A Manifest says which points a journal is for.
type Manifest struct {
	FormatVersion int     `json:"format_version"`
	Shard         Shard   `json:"shard,omitzero"`
	Models        []Model `json:"models"`
}

// A Model is what is needed of a model to recognise and to merge its points.
type Model struct {
	Name string `json:"name"`
	// Points is 1 unless Sweep is set.
	Points int  `json:"points"`
	Sweep  bool `json:"sweep"`
	// Inputs holds a digest of each thing on which the results depend, by the words for it.
	Inputs map[string]string `json:"inputs"`
	// Source is the block as written, and Definitions the variables and locals that it reads, for the report.
	Source      string   `json:"source"`
	Definitions []string `json:"definitions,omitempty"`
}

// VersionInput is the input that names the version of Ergodic. Unlike the others it may differ between the points of a run.
const VersionInput = "the version of Ergodic"

// fingerprint identifies the points that a version of Ergodic solves for the model.
func (m Model) fingerprint(version string) string {
	inputs := map[string]string{}
	maps.Copy(inputs, m.Inputs)
	inputs[VersionInput] = version
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %d %q", m.Name, m.Points, inputs)) // fmt sorts a map's keys
	return fmt.Sprintf("%x", sum[:12])
}

// identity is the same for models whose points may be joined.
func (m Model) identity() string { return m.fingerprint("") }

// differences names the inputs that are not the same, the version aside.
func (m Model) differences(other Model) []string {
	all := map[string]string{}
	maps.Copy(all, m.Inputs)
	maps.Copy(all, other.Inputs)
	delete(all, VersionInput)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(name string) bool { return m.Inputs[name] == other.Inputs[name] })
}

// Points returns the number of points of all models, over all shards.
func (m Manifest) Points() (total int) {
	for _, model := range m.Models {
		total += model.Points
	}
	return total
}

func (m Manifest) find(name string) (Model, bool) {
	if i := slices.IndexFunc(m.Models, func(model Model) bool { return model.Name == name }); i >= 0 {
		return m.Models[i], true
	}
	return Model{}, false
}

// ReadManifest reads the manifest of the journal in dir.
func ReadManifest(dir string) (Manifest, error) {
	path := filepath.Join(dir, ManifestFile)
	content, err := os.ReadFile(path)
	if err != nil {
		return Manifest{}, err
	}
	var m Manifest
	err = json.Unmarshal(content, &m)
	if m.FormatVersion > FormatVersion {
		return Manifest{}, newerFormat(path, m.FormatVersion)
	}
	if err != nil || m.FormatVersion != FormatVersion || !m.plausible() {
		return Manifest{}, &Conflict{fmt.Sprintf("%s is damaged, or was not written by Ergodic", path)}
	}
	return m, nil
}

func (m Manifest) plausible() bool {
	names := map[string]bool{}
	for _, model := range m.Models {
		if names[model.Name] || model.Points < 1 || model.Points > limits.SweepPoints {
			return false
		}
		names[model.Name] = true
	}
	return m.Shard == Shard{} || m.Shard.Valid()
}

func (m Manifest) write(dir string) error {
	m.FormatVersion = FormatVersion
	content, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return wholefile.Write(filepath.Join(dir, ManifestFile), append(content, '\n'))
}
