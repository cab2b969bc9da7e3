package staging

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/disk/rename"
)

// A commit is the changes made so far, with the way back from each.
type commit struct {
	*Stage
	earlier manifest
	undo    []func() error
	renamed [][2]string
}

// Commit moves the files into place, the first one created last. It removes what
// an earlier commit put into the given subfolders and this one does not. After an
// error the folder is as it was. It returns the old and new names of other people's files.
func (s *Stage) Commit(subfolders []string) (renamed [][2]string, err error) {
	c := &commit{Stage: s}
	if c.earlier, err = s.readManifest(); err != nil {
		return nil, err
	}
	files := slices.DeleteFunc(slices.Clone(s.files), func(f *File) bool { return f.name == "" })
	during, after := manifest{manifestVersion, maps.Clone(c.earlier.Files)}, manifest{manifestVersion, maps.Clone(c.earlier.Files)}
	maps.DeleteFunc(after.Files, func(name string, _ []string) bool { return slices.Contains(subfolders, path.Dir(name)) })
	for _, f := range files {
		if err := f.close(); err != nil {
			return nil, err
		}
		during.Files[f.name], after.Files[f.name] = append([]string{f.sum()}, during.Files[f.name]...), []string{f.sum()}
	}
	// All that takes room on the disk comes before the first change.
	first, err := s.stageManifest(during)
	if err != nil {
		return nil, err
	}
	last, err := s.stageManifest(after)
	if err != nil {
		return nil, err
	}
	slices.Reverse(files)
	for _, f := range slices.Concat([]*File{first}, files, []*File{last}) {
		if f == last {
			c.removeStale(after)
		}
		if err := c.place(f); err != nil {
			for _, undo := range slices.Backward(c.undo) {
				_ = undo() // the first error is the one to report
			}
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
	}
	return c.renamed, nil
}

func (c *commit) removeStale(after manifest) {
	for name := range c.earlier.Files {
		if after.Files[name] == nil && c.owns(c.earlier, name) {
			_ = c.move(name, c.newName()) // a stale file that stays does no harm
		}
	}
}

func (c *commit) move(from, to string) error {
	err := rename.In(c.root, from, to)
	if err == nil {
		c.undo = append(c.undo, func() error { return rename.In(c.root, to, from) })
	}
	return err
}

func (c *commit) exists(name string) bool {
	_, err := c.root.Lstat(name)
	return err == nil
}

func (c *commit) place(f *File) (err error) {
	if err := c.makeFolder(path.Dir(f.name)); err != nil {
		return err
	}
	switch backup := c.newName(); {
	case !c.exists(f.name):
	case f.name != manifestName && !c.owns(c.earlier, f.name):
		err = c.setAside(f.name)
	// With a link as the backup, there is no moment without the file. Not every file system has links.
	case c.root.Link(f.name, backup) == nil:
		c.undo = append(c.undo, func() error { return rename.In(c.root, backup, f.name) })
	default:
		err = c.move(f.name, backup)
	}
	if err != nil {
		return err
	}
	return c.move(f.staged, f.name)
}

func (c *commit) makeFolder(name string) error {
	info, err := c.root.Lstat(name)
	if err == nil && info.IsDir() {
		return nil
	}
	if err == nil {
		if err := c.setAside(name); err != nil {
			return err
		}
	}
	if err = c.root.Mkdir(name, 0o777); err == nil {
		c.undo = append(c.undo, func() error { return c.root.Remove(name) })
	}
	return err
}

func (c *commit) setAside(name string) error {
	for n, extension := 1, path.Ext(name); ; n++ {
		if aside := fmt.Sprintf("%s.kept-%d%s", strings.TrimSuffix(name, extension), n, extension); !c.exists(aside) {
			c.renamed = append(c.renamed, [2]string{name, aside})
			return c.move(name, aside)
		}
	}
}
