package staging

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"slices"
)

const manifestName, manifestVersion = ".ergodic-files.json", 1

// A manifest gives the digests that a file may have if it was written here.
// A file has two while a commit is under way, so that one which is killed leaves no strangers.
type manifest struct {
	FormatVersion int                 `json:"format_version"`
	Files         map[string][]string `json:"files"`
}

// readManifest takes a missing or damaged manifest as an empty one, which owns nothing and so is safe.
func (s *Stage) readManifest() (manifest, error) {
	var m manifest
	if data, err := s.root.ReadFile(manifestName); err != nil || json.Unmarshal(data, &m) != nil || m.Files == nil {
		m.Files = map[string][]string{}
	}
	if m.FormatVersion > manifestVersion {
		return m, fmt.Errorf("a later version of Ergodic wrote this folder (format %d): use that version, or another folder", m.FormatVersion)
	}
	m.FormatVersion = manifestVersion
	return m, nil
}

func (s *Stage) stageManifest(m manifest) (*File, error) {
	err := s.Write(manifestName, func(w *bufio.Writer) error { return json.NewEncoder(w).Encode(m) })
	return s.files[len(s.files)-1], err
}

// owns reports whether the file is still as it was written.
func (s *Stage) owns(m manifest, name string) bool {
	if info, err := s.root.Lstat(name); err != nil || !info.Mode().IsRegular() || m.Files[name] == nil {
		return false
	}
	file, err := s.root.Open(name)
	if err != nil {
		return false
	}
	defer file.Close()
	digest := sha256.New()
	_, err = io.Copy(digest, file)
	return err == nil && slices.Contains(m.Files[name], fmt.Sprintf("%x", digest.Sum(nil)))
}
