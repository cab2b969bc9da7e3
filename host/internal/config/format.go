package config

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
	"github.com/ergodic-project/ergodic/host/internal/config/text"
	"github.com/ergodic-project/ergodic/host/internal/disk/wholefile"
)

// Format rewrites files in the canonical layout, unless it is only to check them, and returns those that were
// not in that form. If one cannot be parsed none is changed, and files holds the sources to show the fault with.
func Format(paths []string, check bool) (changed []string, files map[string]*hcl.File, err error) {
	names, err := ListAllFiles(paths)
	if err != nil {
		return nil, nil, hcl.Diagnostics{Unreadable(err)}
	}
	files = map[string]*hcl.File{}
	var faults hcl.Diagnostics
	for _, name := range names {
		var problem *hcl.Diagnostic
		if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
			problem = Unreadable(fmt.Errorf("%s is not a regular file, so it cannot be rewritten", name))
		} else {
			files[name], problem = ParseFile(name)
		}
		if problem != nil {
			faults = append(faults, problem)
		}
	}
	if faults != nil {
		return nil, files, faults
	}
	for _, name := range names {
		saved, err := os.ReadFile(name)
		if err != nil {
			return changed, files, text.Plain(err)
		}
		formatted := syntax.Format(files[name])
		if bytes.Equal(saved, formatted) {
			continue
		}
		if !check {
			if err := rewrite(name, formatted); err != nil {
				return changed, files, fmt.Errorf("%s is unchanged, because it cannot be rewritten: %w", name, text.Plain(err))
			}
		}
		changed = append(changed, name)
	}
	return changed, files, nil
}

// rewrite replaces a file's content at one stroke, and keeps its permissions and any link to it.
func rewrite(name string, content []byte) error {
	target, err := filepath.EvalSymlinks(name)
	if err != nil {
		return err
	}
	info, err := os.Stat(target)
	if err != nil {
		return err
	}
	if info.Mode()&0o222 == 0 {
		return os.ErrPermission
	}
	if err := wholefile.Copy(target, filepath.Dir(target), info.Mode().Perm(), bytes.NewReader(content)); err != nil {
		return err
	}
	return os.Chmod(target, info.Mode().Perm()) // the umask may have narrowed it
}
