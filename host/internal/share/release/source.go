package release

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"oras.land/oras-go/v2/registry"
)

const scheme = "oci://"

// A Source is where releases are published: a repository in a registry, or a folder.
type Source struct {
	// Host and Repository are set for a registry.
	Host, Repository string
	// Folder is set otherwise.
	Folder string
}

// ParseSource reads a source. A relative folder is taken from dir.
func ParseSource(text, dir string) (Source, error) {
	if address, remote := strings.CutPrefix(text, scheme); remote {
		reference, err := registry.ParseReference(strings.TrimSuffix(address, "/"))
		switch {
		case strings.Contains(strings.Split(address, "/")[0], "@"):
			return Source{}, fmt.Errorf(`the source must hold no user or password: use "docker login" instead`)
		case err != nil:
			return Source{}, fmt.Errorf("the source %q is not of the form oci://HOST/NAME, with NAME in lower case", text)
		case reference.Reference != "":
			return Source{}, fmt.Errorf("the source %q must hold no tag or digest: the version is given apart from it", text)
		}
		return Source{Host: reference.Registry, Repository: reference.Repository}, nil
	}
	if text == "" || strings.Contains(text, "://") {
		return Source{}, fmt.Errorf("the source %q must be oci://HOST/NAME or a folder", text)
	}
	if filepath.IsAbs(text) {
		return Source{Folder: filepath.Clean(text)}, nil
	}
	if first, _, nested := strings.Cut(text, "/"); nested && strings.ContainsAny(first, ".:") && first[0] != '.' {
		if _, err := os.Stat(filepath.Join(dir, first)); err != nil {
			return Source{}, fmt.Errorf("the source %[1]q is ambiguous: write oci://%[1]s for a registry, or ./%[1]s for a folder", text)
		}
	}
	return Source{Folder: filepath.Join(dir, filepath.FromSlash(text))}, nil
}

func (s Source) String() string {
	if s.Folder != "" {
		return s.Folder
	}
	return scheme + s.Host + "/" + s.Repository
}

// Base returns the last element of the source.
func (s Source) Base() string {
	if s.Folder == "" {
		return path.Base(s.Repository)
	}
	if absolute, err := filepath.Abs(s.Folder); err == nil {
		return filepath.Base(absolute)
	}
	return filepath.Base(s.Folder)
}

// In returns the place of the source within a mirror folder.
func (s Source) In(mirror string) Source {
	if s.Folder != "" {
		return Source{Folder: filepath.Join(mirror, s.Base())}
	}
	// Windows allows no colon in a file name.
	return Source{Folder: filepath.Join(mirror, strings.ReplaceAll(s.Host, ":", "_"), filepath.FromSlash(s.Repository))}
}
