package scaffold

import (
	"cmp"
	_ "embed" // for the requirements
	"errors"
	"fmt"
	goversion "go/version"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"
	"golang.org/x/mod/semver"

	"github.com/ergodic-project/ergodic/host/internal/disk/rename"
	"github.com/ergodic-project/ergodic/host/internal/disk/wholefile"
	"github.com/ergodic-project/ergodic/sdk"
)

const (
	modulePath = "github.com/ergodic-project/ergodic"
	sdkFolder  = "third_party/ergodic"
	// sdkNotice starts the go.mod of the copy, and marks the folder as one that may be replaced.
	sdkNotice = "// A copy of the Ergodic SDK. Do not edit it: \"ergodic plugin update-sdk\" replaces this folder."
)

// The SDK's share of the project's go.mod and go.sum, which embed cannot reach.
// Build information would not do, as it lacks the sums of go.mod files. A test keeps them in step.
//
//go:generate go test -run TestRequirementsFollowTheProject -update
var (
	//go:embed requirements.mod
	requirements string
	//go:embed requirements.sum
	checksums string
)

// InstallSDK copies the SDK into the module in dir and makes go.mod and go.sum use it.
func InstallSDK(dir, version string) error {
	modPath, sumPath := filepath.Join(dir, "go.mod"), filepath.Join(dir, "go.sum")
	mod, err := updatedMod(modPath, version)
	if err != nil {
		return err
	}
	sums, err := os.ReadFile(sumPath)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := replaceCopy(filepath.Join(dir, sdkFolder)); err != nil {
		return err
	}
	if err := wholefile.Write(sumPath, mergeSums(string(sums)+"\n"+checksums)); err != nil {
		return err
	}
	return wholefile.Write(modPath, mod)
}

func updatedMod(path, version string) ([]byte, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	mod, err := modfile.Parse(path, content, nil)
	needed, neededErr := modfile.Parse("requirements.mod", []byte(requirements), nil)
	if err := errors.Join(err, neededErr); err != nil {
		return nil, err
	}
	if mod.Module != nil && mod.Module.Mod.Path == modulePath {
		return nil, fmt.Errorf("%s is Ergodic's own module: name the folder of a plugin's module", path)
	}
	if mod.Go == nil || goversion.Compare("go"+mod.Go.Version, "go"+needed.Go.Version) < 0 {
		err = mod.AddGoStmt(needed.Go.Version)
	}
	// The replacement makes the version a mere label, but it must be one that this module path can have.
	label := semver.Canonical("v" + strings.TrimPrefix(version, "v"))
	if module.Check(modulePath, label) != nil {
		label = "v0.0.0"
	}
	wanted := []*modfile.Require{{Mod: module.Version{Path: modulePath, Version: label}}}
	// The author's own requirements come first, so that they keep their comments on being direct.
	for i, r := range slices.Concat(mod.Require, needed.Require) {
		j := slices.IndexFunc(wanted, func(w *modfile.Require) bool { return w.Mod.Path == r.Mod.Path })
		if j < 0 {
			wanted = append(wanted, &modfile.Require{Mod: r.Mod, Indirect: r.Indirect || i >= len(mod.Require)})
		} else if j > 0 && semver.Compare(r.Mod.Version, wanted[j].Mod.Version) > 0 {
			wanted[j].Mod.Version = r.Mod.Version
		}
	}
	mod.SetRequireSeparateIndirect(wanted)
	if err := errors.Join(err, mod.AddReplace(modulePath, "", "./"+sdkFolder, "")); err != nil {
		return nil, err
	}
	mod.Cleanup()
	return mod.Format()
}

// mergeSums puts the lines of go.sum files in the go command's order, without repeats.
func mergeSums(text string) []byte {
	var lines [][]string
	for line := range strings.Lines(text) {
		if fields := strings.Fields(line); len(fields) == 3 {
			lines = append(lines, fields)
		}
	}
	slices.SortFunc(lines, func(a, b []string) int {
		byVersion := semver.Compare(strings.TrimSuffix(a[1], "/go.mod"), strings.TrimSuffix(b[1], "/go.mod"))
		return cmp.Or(strings.Compare(a[0], b[0]), byVersion, slices.Compare(a, b))
	})
	var merged []byte
	for _, fields := range slices.CompactFunc(lines, slices.Equal) {
		merged = append(merged, strings.Join(fields, " ")+"\n"...)
	}
	return merged
}

// replaceCopy writes the new copy in full before it touches the old one.
func replaceCopy(folder string) error {
	if _, err := os.Stat(folder); err == nil {
		if mod, _ := os.ReadFile(filepath.Join(folder, "go.mod")); !strings.HasPrefix(string(mod), sdkNotice) {
			return fmt.Errorf("%s is not a copy of the SDK that ergodic wrote: move it away first", folder)
		}
	}
	fresh := filepath.Join(filepath.Dir(folder), wholefile.PartialPrefix+filepath.Base(folder))
	defer os.RemoveAll(fresh)
	if err := errors.Join(os.RemoveAll(fresh), writeCopy(fresh)); err != nil {
		return err
	}
	if err := os.RemoveAll(folder); err != nil {
		return err
	}
	return rename.File(fresh, folder)
}

func writeCopy(folder string) error {
	source := sdk.Source()
	err := fs.WalkDir(source, ".", func(name string, entry fs.DirEntry, err error) error {
		target := filepath.Join(folder, "sdk", filepath.FromSlash(name))
		switch {
		case err != nil:
			return err
		case entry.Name() == "testdata":
			return fs.SkipDir
		case entry.IsDir() || strings.HasSuffix(name, "_test.go") || entry.Name()[0] == '.':
			return nil
		}
		content, err := fs.ReadFile(source, name)
		if err := errors.Join(err, os.MkdirAll(filepath.Dir(target), 0o777)); err != nil {
			return err
		}
		return os.WriteFile(target, content, 0o666)
	})
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, "go.mod"), []byte(sdkNotice+"\n"+requirements), 0o666)
}
