// Package crossbuild compiles a plugin for any platform with the user's Go toolchain.
package crossbuild

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"strings"

	"golang.org/x/mod/module"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// DefaultPlatforms returns the platforms that Ergodic itself is released for.
func DefaultPlatforms() []string {
	return []string{"darwin/amd64", "darwin/arm64", "linux/amd64", "linux/arm64", "windows/amd64", "windows/arm64"}
}

func goCommand(ctx context.Context, dir string, environment []string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, "go", args...)
	var complaints bytes.Buffer
	command.Dir, command.Stderr = dir, &complaints
	command.Env = append(command.Environ(), environment...)
	output, err := command.Output()
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return "", errors.New("building a plugin needs Go, but there is no go command on the PATH")
	case err != nil:
		return "", fmt.Errorf("go %s failed in %s (%w)\n%s", args[0], dir, err, bytes.TrimSpace(complaints.Bytes()))
	}
	return strings.TrimSpace(string(output)), nil
}

// Name returns the name of the plugin in dir: that of its binary, without the usual prefix.
func Name(ctx context.Context, dir string) (string, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return "", fmt.Errorf("%s is not a folder: name the folder of the plugin's main package, not its binary", dir)
	}
	output, err := goCommand(ctx, dir, nil, "list", "-find", "-f", "{{.Name}} {{.ImportPath}}", ".")
	if err != nil {
		return "", err
	}
	name, importPath, _ := strings.Cut(output, " ")
	if name != "main" {
		return "", fmt.Errorf("%s holds the package %s: name the folder of the plugin's main package", dir, name)
	}
	unversioned, _, _ := module.SplitPathVersion(importPath)
	name = strings.TrimPrefix(path.Base(unversioned), release.BinaryPrefix)
	return name, release.CheckName(name)
}

// CheckPlatform refuses a platform that the toolchain cannot build for, before any time is spent on the others.
func CheckPlatform(ctx context.Context, dir, platform string) error {
	if err := release.CheckPlatform(platform); err != nil {
		return err
	}
	if _, err := goCommand(ctx, dir, target(platform), "build", "-n", "unsafe"); err != nil {
		return fmt.Errorf(`cannot build for %s; "go tool dist list" prints the choices: %w`, platform, err)
	}
	return nil
}

func target(platform string) []string {
	system, architecture, _ := strings.Cut(platform, "/")
	// The lowest level of each architecture: the publisher's own processor says nothing about the users'.
	return []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + architecture, "GOAMD64=v1", "GOARM64=v8.0"}
}

// Build writes the binary for one platform to the absolute path output. It holds no
// path of this machine and needs no C library, and the same sources give the same bytes.
func Build(ctx context.Context, dir, platform, output string) error {
	_, err := goCommand(ctx, dir, target(platform), "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", output, ".")
	return err
}
