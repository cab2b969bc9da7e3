// Package share takes a plugin from its author to its users: it scaffolds, publishes, pins and installs it.
package share

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/share/lockfile"
	"github.com/ergodic-project/ergodic/host/internal/share/plugincache"
	"github.com/ergodic-project/ergodic/host/internal/share/registry"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// InitOptions are those of package host, which documents them.
type InitOptions struct {
	Upgrade  bool
	Mirror   string
	Progress func(string)
	Locked   bool
}

// A Pinned is a published plugin at the version that the lock file holds.
type Pinned struct {
	Name, Source, Version string
	Verified              bool
	LockFile              string
}

func pinned(plugin *config.Plugin, r release.Release) Pinned {
	return Pinned{plugin.Name, plugin.Source, r.Version, plugin.PublicKeys != nil, plugin.LockPath()}
}

// A requirement is all the blocks in one folder that name one plugin. They share a version.
type requirement []*config.Plugin

func requirements(c *config.Config) (all []requirement) {
	for _, plugin := range c.Plugins {
		i := slices.IndexFunc(all, func(r requirement) bool {
			return lockKey(r[0]) == lockKey(plugin) && r[0].LockPath() == plugin.LockPath()
		})
		if i >= 0 {
			all[i] = append(all[i], plugin)
		} else if plugin.Source != "" {
			all = append(all, requirement{plugin})
		}
	}
	return all
}

func (r requirement) constraint() (c release.Constraint) {
	for _, plugin := range r {
		c = c.And(plugin.Version)
	}
	return c
}

func (r requirement) checkSignature(signed release.Release) error {
	for _, plugin := range r {
		if err := plugin.CheckSignature(signed); err != nil {
			return err
		}
	}
	return nil
}

// Init installs the plugins that have a source, and pins them in the lock file
// beside the files that declare them. If a plugin fails, no lock file changes.
func Init(ctx context.Context, c *config.Config, options InitOptions) ([]Pinned, error) {
	if options.Progress == nil {
		options.Progress = func(string) {}
	}
	if options.Locked && options.Upgrade {
		return nil, config.Refuse("Invalid options", "--upgrade changes the lock file, which --locked forbids. Leave out one of them.")
	}
	chosen := map[string]lockfile.File{}
	var installed []Pinned
	for _, r := range requirements(c) {
		plugin := r[0]
		current, err := r.install(ctx, options)
		if err != nil {
			return nil, fmt.Errorf("cannot install plugin %q: %w", plugin.Name, err)
		}
		if chosen[plugin.LockPath()] == nil {
			chosen[plugin.LockPath()] = lockfile.File{}
		}
		chosen[plugin.LockPath()][lockKey(plugin)] = current
		installed = append(installed, pinned(plugin, current))
	}
	return installed, writeLocks(c, chosen, options.Locked)
}

// writeLocks gives every folder of the project its lock file. Entries that the
// project does not declare stay, unless it holds all the files of that folder.
func writeLocks(c *config.Config, chosen map[string]lockfile.File, readOnly bool) error {
	folders := map[string]bool{}
	for name, file := range c.Files {
		if file != nil && file.Body != nil {
			folders[filepath.Dir(name)] = true
		}
	}
	for _, folder := range slices.Sorted(maps.Keys(folders)) {
		path := filepath.Join(folder, config.LockFile)
		lock, err := lockfile.Read(path)
		if err != nil {
			return err
		}
		if len(lock)+len(chosen[path]) == 0 {
			continue
		}
		before := maps.Clone(lock)
		if files, err := config.ListFiles([]string{folder}); err == nil && !slices.ContainsFunc(files, func(name string) bool { return c.Files[name] == nil }) {
			clear(lock)
		}
		maps.Copy(lock, chosen[path])
		if !readOnly {
			err = lock.Write(path)
		} else if changed := lock.Differences(before); changed != nil {
			err = config.Refuse("Lock file out of date", `%s would change for plugin %q, which --locked forbids. Run "ergodic init" without it, and commit the file.`, path, changed[0])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r requirement) install(ctx context.Context, options InitOptions) (release.Release, error) {
	plugin := r[0]
	lock, err := readLock(plugin)
	if err != nil {
		return release.Release{}, err
	}
	locked, isLocked := lock[lockKey(plugin)]
	if options.Locked && !isLocked {
		return locked, plugin.Blame("Lock file out of date", `%s does not pin plugin %q from this source, and --locked forbids adding it. Run "%s", and commit the file.`, plugin.LockPath(), plugin.Name, initCommand(plugin))
	}
	repository := registry.Open(plugin.Location)
	if options.Mirror != "" {
		repository = registry.OpenMirror(plugin.Location, options.Mirror)
	}
	repository.Notice = options.Progress
	version := locked.Version
	if options.Upgrade || !isLocked {
		if version, err = newestVersion(ctx, repository, r.constraint()); err != nil {
			return locked, err
		}
	} else if !r.constraint().Allows(version) {
		return locked, outgrown(plugin, r.constraint(), locked)
	}
	if version == locked.Version && r.checkSignature(locked) == nil {
		if entry, err := plugincache.Locate(locked); err == nil && entry.Verify() == nil {
			return locked, nil
		}
	}
	artifact, err := r.fetch(ctx, repository, version, locked)
	if err != nil {
		return locked, err
	}
	if repository.Source == (release.Source{Folder: options.Mirror}) && !artifact.Answers(plugin.Name, plugin.Location.Base()) {
		return locked, fmt.Errorf("the mirror %s holds only the plugin %q", options.Mirror, artifact.Name)
	}
	return artifact.Release, download(ctx, artifact, repository.Source, options.Progress)
}

func newestVersion(ctx context.Context, repository *registry.Repository, constraint release.Constraint) (string, error) {
	const shown = 12
	versions, err := repository.Versions(ctx)
	if err != nil {
		return "", err
	}
	if len(versions) == 0 {
		return "", fmt.Errorf(`no version is published at %s: check the source, or publish one with "ergodic plugin push"`, repository.Source)
	}
	if i := slices.IndexFunc(versions, constraint.Allows); i >= 0 {
		return versions[i], nil
	}
	if len(versions) > shown {
		versions = append(versions[:shown], "and older ones")
	}
	return "", fmt.Errorf("no version at %s meets the constraint %q; it has %s", repository.Source, constraint, strings.Join(versions, ", "))
}

// fetch reads a version's description, and holds it to the lock file and the public key.
func (r requirement) fetch(ctx context.Context, repository *registry.Repository, version string, locked release.Release) (*registry.Artifact, error) {
	artifact, err := repository.Fetch(ctx, version)
	if err != nil {
		return nil, err
	}
	if version == locked.Version {
		for _, platform := range slices.Concat(locked.Platforms(), artifact.Platforms()) {
			if was, is := locked.Digests[platform], artifact.Digests[platform]; was != is {
				return nil, fmt.Errorf("version %s at %s changed after it was locked: the checksum for %s is %q, but %s has %q; ask the publisher why, and to accept the change delete the plugin's block from that file",
					version, repository.Source, platform, is, r[0].LockPath(), was)
			}
		}
	}
	return artifact, r.checkSignature(artifact.Release)
}

func download(ctx context.Context, artifact *registry.Artifact, from release.Source, progress func(string)) error {
	entry, err := plugincache.Locate(artifact.Release)
	if err != nil {
		return err
	}
	if err := entry.Verify(); err == nil {
		return nil
	} else if !errors.Is(err, os.ErrNotExist) {
		progress(fmt.Sprintf("Replacing a changed binary: %s", err))
	}
	progress(fmt.Sprintf("Installing %s %s from %s", artifact.Name, artifact.Version, from))
	binary, err := artifact.Binary(ctx, release.ThisPlatform)
	if err != nil {
		return err
	}
	defer binary.Close()
	return entry.Install(binary)
}

// Mirror copies the pinned version of each plugin, for all its platforms and with
// its signature, into a folder that can serve as [InitOptions.Mirror].
func Mirror(ctx context.Context, c *config.Config, folder string) ([]Pinned, error) {
	var copied []Pinned
	for _, r := range requirements(c) {
		plugin := r[0]
		locked, err := lockedRelease(plugin)
		var artifact *registry.Artifact
		if err == nil {
			artifact, err = r.fetch(ctx, registry.Open(plugin.Location), locked.Version, locked)
		}
		if err == nil {
			err = artifact.CopyTo(ctx, registry.Open(plugin.Location.In(folder)))
		}
		if err != nil {
			return copied, fmt.Errorf("cannot mirror plugin %q: %w", plugin.Name, err)
		}
		copied = append(copied, pinned(plugin, locked))
	}
	return copied, nil
}
