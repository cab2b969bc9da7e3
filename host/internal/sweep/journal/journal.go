// Package journal keeps the finished points of a run, so that it can be resumed or merged.
//
// A journal is a folder with two files. points.jsonl grows by one self-contained
// line for each point, in the order of finishing; a later line for a point replaces
// an earlier one. sweep.json is the [Manifest], which explains the lines' fingerprints.
package journal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

// FormatVersion is the version of both files.
const FormatVersion = 1

// The names that journals use in a run's folder.
const (
	PointsFile   = "points.jsonl"
	ManifestFile = "sweep.json"
	ShardsDir    = "shards"
	earlierDir   = "earlier-points"
	lockFile     = ".ergodic-lock"
)

// syncInterval bounds the work that a power cut can lose. A killed process loses none.
const syncInterval = 10 * time.Second

// A Conflict is the error for a folder whose content belongs to another run.
type Conflict struct{ message string }

func (c *Conflict) Error() string { return c.message }

// IsConflict reports whether err is a [*Conflict].
func IsConflict(err error) bool { return errors.As(err, new(*Conflict)) }

func newerFormat(path string, version int) error {
	return &Conflict{fmt.Sprintf("%s has format version %d, from a newer Ergodic; this one reads version %d", path, version, FormatVersion)}
}

// A Journal is an open journal. It is safe for concurrent use.
type Journal struct {
	// Found counts the points that it held when opened, and Damaged the lines that were passed over.
	Found, Damaged int
	// Versions holds each version of Ergodic that solved a point that was found.
	Versions []string

	path     string
	manifest Manifest
	models   map[string]placedModel
	// starts holds 1 + the offset of each found point's line. It is nil for a new journal.
	starts []int64
	// end is the offset after the last whole line found.
	end  int64
	file *os.File

	writing  sync.Mutex
	broken   error
	lastSync time.Time
}

type placedModel struct {
	Model
	first int
}

// Reuse says whether a point that was stopped counts as found.
type Reuse func(Stop) bool

// Always takes every point as it is.
func Always(Stop) bool { return true }

// Never leaves every stopped point to be replaced.
func Never(Stop) bool { return false }

// Read opens the journal in dir, which need not exist, and changes nothing.
// Points that were solved for other inputs than the manifest's are a [*Conflict].
func Read(dir string, manifest Manifest, reuse Reuse) (*Journal, error) {
	j := &Journal{path: filepath.Join(dir, PointsFile), manifest: manifest, models: map[string]placedModel{}}
	first := 0
	for _, m := range manifest.Models {
		j.models[m.Name] = placedModel{m, first}
		first += m.Points
	}
	var err error
	if j.file, err = os.Open(j.path); errors.Is(err, fs.ErrNotExist) {
		return j, nil
	} else if err != nil {
		return nil, err
	}
	if err := j.scan(reuse); err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

// Open is like [Read], but prepares for appending. The caller holds the folder's [Lock].
func Open(dir string, manifest Manifest, reuse Reuse) (*Journal, error) {
	stored, err := ReadManifest(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	j, err := Read(dir, manifest, reuse)
	if err == nil {
		err = j.Close()
	}
	if err != nil {
		return nil, err
	}
	// The points of a model that this run leaves out stay in the file, and so does their explanation.
	for _, m := range stored.Models {
		if !j.Covers(m.Name) && manifest.Shard == (Shard{}) {
			manifest.Models = append(manifest.Models[:len(manifest.Models):len(manifest.Models)], m)
		}
	}
	if err := manifest.write(dir); err != nil {
		return nil, err
	}
	if j.file, err = os.OpenFile(j.path, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return nil, err
	}
	// This drops a torn last line. Windows cannot truncate a file that is open for appending.
	if err = j.file.Truncate(j.end); err == nil {
		_, err = j.file.Seek(j.end, io.SeekStart)
	}
	if err != nil {
		return nil, errors.Join(err, j.Close())
	}
	j.lastSync = time.Now()
	return j, nil
}

func (j *Journal) scan(reuse Reuse) error {
	for lines := bufio.NewReaderSize(j.file, 1<<16); ; {
		line, err := lines.ReadBytes('\n')
		if err != nil && err != io.EOF {
			return err
		}
		if n := min(len(line), len(lineStart)); j.end == 0 && !bytes.Equal(line[:n], []byte(lineStart[:n])) {
			if _, err := ReadManifest(filepath.Dir(j.path)); err != nil {
				return &Conflict{fmt.Sprintf("%s was not written by Ergodic", j.path)}
			}
		}
		if err == io.EOF {
			return nil
		}
		if err := j.note(line, reuse); err != nil {
			return err
		}
		j.end += int64(len(line))
	}
}

// note takes in the line that starts at j.end.
func (j *Journal) note(line []byte, reuse Reuse) error {
	var h namedHeader
	err := json.Unmarshal(line, &h)
	if h.FormatVersion > FormatVersion {
		return newerFormat(j.path, h.FormatVersion)
	}
	if err != nil || !intact(line) {
		j.Damaged++
		return nil //nolint:nilerr // the point is solved again
	}
	if m, wanted := j.models[h.Name]; wanted && m.fingerprint(h.Provenance.Ergodic) != h.Inputs {
		return j.changed(m.Model)
	}
	slot, ok := j.slot(h.Name, h.Index)
	if !ok || h.Stopped != (Stop{}) && !reuse(h.Stopped) {
		return nil
	}
	if j.starts == nil {
		j.starts = make([]int64, j.Size())
	}
	if j.starts[slot] == 0 {
		j.Found++
	}
	j.starts[slot] = j.end + 1
	if !slices.Contains(j.Versions, h.Provenance.Ergodic) {
		j.Versions = append(j.Versions, h.Provenance.Ergodic)
	}
	return nil
}

func (j *Journal) changed(m Model) error {
	message := fmt.Sprintf("%s holds points of model %q that were solved with other inputs", j.path, m.Name)
	stored, _ := ReadManifest(filepath.Dir(j.path)) // without it the message is only less helpful
	if old, ok := stored.find(m.Name); ok && len(m.differences(old)) > 0 {
		message += ". Changed since then: " + strings.Join(m.differences(old), ", ")
	}
	return &Conflict{message}
}

func (j *Journal) slot(model string, index int) (int, bool) {
	m, shard := j.models[model], j.manifest.Shard
	return (m.first + index) / max(shard.Count, 1), 0 <= index && index < m.Points && shard.Holds(m.first+index)
}

// Path returns the path of the file of points.
func (j *Journal) Path() string { return j.path }

// Size returns the number of points in the journal once it is complete.
func (j *Journal) Size() int { return j.manifest.Shard.Share(j.manifest.Points()) }

// Covers reports whether the journal is for the model. The nil journal is for none.
func (j *Journal) Covers(model string) bool { return j != nil && j.models[model].Points > 0 }

// Has reports whether the journal held the point when it was opened.
func (j *Journal) Has(model string, index int) bool {
	if !j.Covers(model) || j.starts == nil {
		return false
	}
	slot, ok := j.slot(model, index)
	return ok && j.starts[slot] > 0
}

// Get returns a point that the journal [Journal.Has].
func (j *Journal) Get(model string, index int) (Record, error) {
	slot, _ := j.slot(model, index)
	line, err := bufio.NewReader(io.NewSectionReader(j.file, j.starts[slot]-1, math.MaxInt64)).ReadBytes('\n')
	if err != nil && err != io.EOF {
		return Record{}, err
	}
	r, ok := decodeLine(line)
	if !ok || r.Index != index || r.Result.Name != model {
		return Record{}, fmt.Errorf("cannot read point %d of model %q back from %s: was the file changed during the run?", index, model, j.path)
	}
	return r, nil
}

// Append adds a point. After a failure it adds no more, so that only the last line can be torn.
func (j *Journal) Append(r Record) error {
	line, err := encodeLine(r, j.models[r.Result.Name].fingerprint(r.Result.Provenance.Ergodic))
	if err != nil {
		return err
	}
	j.writing.Lock()
	defer j.writing.Unlock()
	if j.broken == nil {
		_, j.broken = j.file.Write(line)
	}
	if j.broken == nil && time.Since(j.lastSync) > syncInterval {
		j.broken, j.lastSync = j.file.Sync(), time.Now()
	}
	return j.broken
}

// Close closes the file. It may be called again, and on the nil journal.
func (j *Journal) Close() (err error) {
	if j == nil || j.file == nil {
		return nil
	}
	if !j.lastSync.IsZero() && j.broken == nil {
		err = j.file.Sync()
	}
	err, j.file = errors.Join(err, j.file.Close()), nil
	return err
}
