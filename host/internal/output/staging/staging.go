// Package staging puts a set of files into a folder all at once, or not at all.
//
// Files are first written in full beside their destination, and then renamed.
// A manifest of digests tells which files in the folder were written here.
// Only those are ever replaced or removed; any other that is in the way is renamed.
package staging

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
)

const prefix = ".ergodic-staging-"

// A Stage holds files until they are committed. A folder has one at a time. Names use slashes.
type Stage struct {
	root    *os.Root
	folder  string
	files   []*File
	created int
}

// A File is a buffered file on a stage. Errors in writing show when it is closed.
type File struct {
	*bufio.Writer
	name, staged string
	file         *os.File
	digest       hash.Hash
	err          error
}

// Open creates the folder if need be, and clears what a killed run left on its stage.
func Open(dir string) (*Stage, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	s := &Stage{root: root, folder: prefix + rand.Text()}
	entries, _ := fs.ReadDir(root.FS(), ".") // leftovers only take up room
	for _, entry := range entries {
		if entry.IsDir() && strings.HasPrefix(entry.Name(), prefix) && len(entry.Name()) == len(s.folder) {
			_ = root.RemoveAll(entry.Name())
		}
	}
	if _, err = s.readManifest(); err == nil {
		err = root.Mkdir(s.folder, 0o777)
	}
	if err != nil {
		return nil, errors.Join(err, root.Close())
	}
	return s, nil
}

func (s *Stage) newName() string {
	s.created++
	return path.Join(s.folder, strconv.Itoa(s.created))
}

// Create starts a file. One with an empty name is scratch, and is never committed.
func (s *Stage) Create(name string) (*File, error) {
	f := &File{name: name, staged: s.newName()}
	var err error
	if f.file, err = s.root.OpenFile(f.staged, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return nil, err
	}
	var sink io.Writer = f.file
	if name != "" {
		f.digest = sha256.New()
		sink = io.MultiWriter(f.file, f.digest)
	}
	f.Writer, s.files = bufio.NewWriterSize(sink, 64<<10), append(s.files, f)
	return f, nil
}

// Write stages a whole file. fill may leave errors in writing unchecked.
func (s *Stage) Write(name string, fill func(*bufio.Writer) error) error {
	f, err := s.Create(name)
	if err != nil {
		return err
	}
	if err := fill(f.Writer); err != nil {
		return err
	}
	return f.close()
}

// Size returns the number of bytes written so far.
func (f *File) Size() (int64, error) {
	if err := f.Flush(); err != nil {
		return 0, err
	}
	return f.file.Seek(0, io.SeekCurrent)
}

// From reads back what was written, from an offset on.
func (f *File) From(offset int64) (io.Reader, error) {
	size, err := f.Size()
	return io.NewSectionReader(f.file, offset, size-offset), err
}

func (f *File) close() error {
	if f.file != nil {
		if f.err = f.Flush(); f.err == nil {
			f.err = f.file.Sync()
		}
		f.err = cmp.Or(f.err, f.file.Close())
		f.file, f.Writer = nil, nil
	}
	return f.err
}

func (f *File) sum() string { return fmt.Sprintf("%x", f.digest.Sum(nil)) }

// Discard removes the stage. It may follow Commit, and may be repeated.
func (s *Stage) Discard() {
	for _, f := range s.files {
		if f.file != nil {
			_ = f.file.Close() // the content is not wanted
		}
	}
	_ = s.root.RemoveAll(s.folder) // the next Open tries again
	_ = s.root.Close()
}
