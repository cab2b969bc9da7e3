package host

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
	"github.com/ergodic-project/ergodic/host/internal/config/text"
	"github.com/ergodic-project/ergodic/host/internal/disk/wholefile"
)

// FormatOptions adjust [Format]. The zero value rewrites the files.
type FormatOptions struct {
	// Check leaves the files as they are.
	Check bool
}

// Format rewrites HCL files, and the *.hcl files of folders, as UTF-8 in the
// canonical layout, and spells out shorthand such as .75. It returns the files that
// were not in that form. If one cannot be parsed, the error is a [*ConfigError] and none is changed.
func Format(paths []string, options FormatOptions) (changed []string, err error) {
	names, err := config.ListAllFiles(paths)
	if err != nil {
		return nil, &ConfigError{Diagnostics: hcl.Diagnostics{config.Unreadable(err)}}
	}
	faults := &ConfigError{files: map[string]*hcl.File{}}
	for _, name := range names {
		var problem *hcl.Diagnostic
		if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
			problem = config.Unreadable(fmt.Errorf("%s is not a regular file, so it cannot be rewritten", name))
		} else {
			faults.files[name], problem = config.ParseFile(name)
		}
		if problem != nil {
			faults.Diagnostics = append(faults.Diagnostics, problem)
		}
	}
	if faults.Diagnostics != nil {
		return nil, faults
	}
	for _, name := range names {
		saved, err := os.ReadFile(name)
		if err != nil {
			return changed, text.Plain(err)
		}
		formatted := syntax.Format(faults.files[name])
		if bytes.Equal(saved, formatted) {
			continue
		}
		if !options.Check {
			if err := rewrite(name, formatted); err != nil {
				return changed, fmt.Errorf("%s is unchanged, because it cannot be rewritten: %w", name, text.Plain(err))
			}
		}
		changed = append(changed, name)
	}
	return changed, nil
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
