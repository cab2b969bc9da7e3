// Package scaffold writes a new plugin's Go module, and keeps the copy of the SDK in it.
package scaffold

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// templates holds each file of a new module, with a suffix that hides it from the tools that read this one.
//
//go:embed all:templates
var templates embed.FS

// Name returns the name of the plugin in a folder of the given name.
func Name(folder string) (string, error) {
	name := strings.TrimPrefix(folder, release.BinaryPrefix)
	if err := release.CheckName(name); err != nil || strings.ContainsAny(name[:1], "-_") || strings.Contains(name, ".") {
		return "", fmt.Errorf("%q cannot name a plugin: use letters, digits, '-' and '_', and start with a letter, as in credit-risk", folder)
	}
	return name, nil
}

// New writes the module into dir, which holds none of its files. After an error it holds none either.
func New(dir, name, version string) (err error) {
	files, err := fs.ReadDir(templates, "templates")
	if err != nil {
		return err
	}
	_, statErr := os.Stat(dir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	written := []string{"go.sum", filepath.Dir(sdkFolder)}
	defer func() {
		if err == nil {
			return
		}
		for _, file := range written {
			os.RemoveAll(filepath.Join(dir, file))
		}
		if errors.Is(statErr, fs.ErrNotExist) {
			os.Remove(dir)
		}
	}()
	for _, file := range files {
		content, err := templates.ReadFile("templates/" + file.Name())
		if err != nil {
			return err
		}
		target := strings.TrimSuffix(file.Name(), ".tmpl")
		written = append(written, target)
		if err := os.WriteFile(filepath.Join(dir, target), bytes.ReplaceAll(content, []byte("{{name}}"), []byte(name)), 0o666); err != nil {
			return err
		}
	}
	return InstallSDK(dir, version)
}
