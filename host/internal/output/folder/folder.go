// Package folder writes the results of a run into a folder: results.json,
// summary.csv, report.html and a subfolder for each model.
package folder

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/output/charts"
	"github.com/ergodic-project/ergodic/host/internal/output/jsonout"
	"github.com/ergodic-project/ergodic/host/internal/output/report"
	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/internal/output/staging"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

// Options say what a sink writes besides the results themselves.
type Options struct {
	// Formats are the plot formats, checked already. SVG is always written.
	Formats []string
	// Source returns a model as it is written.
	Source  func(model string) report.Source
	Version string
	// Warn may be nil.
	Warn func(string)
}

// A Sink changes nothing in its folder until it is closed.
type Sink struct {
	Options
	dir      string
	stage    *staging.Stage
	json     *jsonout.Writer
	rows     *rows
	sections *staging.File
	page     *report.Page
	// sweep is the one whose points are arriving.
	sweep      *summary.Digest
	names      safe.Names
	subfolders []string
	// failure is the first error, after which nothing is committed.
	failure error
}

// Open checks that dir can be written, and returns a sink for it.
func Open(dir string, options Options) (*Sink, error) {
	s := &Sink{Options: options, dir: dir, names: safe.Names{}}
	s.Formats = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(s.Formats))), func(f string) bool { return f == "svg" })
	var err error
	if s.stage, err = staging.Open(dir); err != nil {
		return nil, s.fail(err)
	}
	var files [3]*staging.File
	for i, name := range []string{"results.json", "", ""} {
		if files[i], err = s.stage.Create(name); err != nil {
			s.Abort()
			return nil, s.fail(err)
		}
	}
	s.json, s.rows, s.sections, s.page = jsonout.New(files[0]), &rows{spool: files[1]}, files[2], report.New(files[2])
	return s, nil
}

// fail records an error, without the names of staged files, which would mean nothing to the user.
func (s *Sink) fail(err error) error {
	if err == nil || s.failure != nil {
		return s.failure
	}
	if pathError, ok := err.(*fs.PathError); ok { //nolint:errorlint // a wrapped error names a file of the user's
		err = pathError.Err
	}
	if link := (*os.LinkError)(nil); errors.As(err, &link) {
		err = fmt.Errorf("%s: %w", link.New, link.Err)
	}
	s.failure = fmt.Errorf("cannot write the results to %s: %w; earlier results there are unchanged", s.dir, err)
	return s.failure
}

// Add stages the files of one model, or the row of one sweep point.
func (s *Sink) Add(m result.Model) error {
	if s.failure != nil {
		return s.failure
	}
	return s.fail(s.add(&m))
}

func (s *Sink) add(m *result.Model) error {
	if !s.sweep.Continues(m) {
		if err := s.endSweep(); err != nil {
			return err
		}
		digest := summary.NewDigest(m)
		if err := s.rows.begin(digest); err != nil {
			return err
		}
		if len(m.Point) > 0 {
			s.sweep = digest
		}
	}
	if err := cmp.Or(s.json.Add(*m), s.rows.add(m)); err != nil || s.sweep != nil {
		return err
	}
	files := s.subfolder(m.Name)
	files.model(m)
	svgs := files.plots(charts.Model(m))
	return cmp.Or(files.err, s.page.Model(m, s.Source(m.Name), svgs))
}

func (s *Sink) subfolder(model string) *subfolder {
	s.subfolders = append(s.subfolders, s.names.Take(model))
	return &subfolder{stage: s.stage, name: s.subfolders[len(s.subfolders)-1], formats: s.Formats}
}

// endSweep reads the sweep's rows back, now that the ranges to plot are known.
func (s *Sink) endSweep() error {
	d := s.sweep
	if s.sweep = nil; d == nil {
		return nil
	}
	bins := charts.NewSweep(d)
	if err := s.rows.replayLast(bins.Add); err != nil {
		return err
	}
	files := s.subfolder(d.Name)
	svgs := files.plots(bins.Charts())
	return cmp.Or(files.err, s.page.Sweep(d, s.Source(d.Name), svgs))
}

// Close puts everything into the folder, or nothing.
func (s *Sink) Close() error {
	defer s.Abort()
	if s.failure != nil {
		return s.failure
	}
	// A result that JSON cannot hold is written as a failure, and does not cost the others.
	// An error in writing shows again in the commit.
	unwritable := s.json.Close()
	err := cmp.Or(s.endSweep(), s.stage.Write("summary.csv", s.rows.write), s.stage.Write("report.html", s.writeReport))
	if err != nil {
		return s.fail(err)
	}
	renamed, err := s.stage.Commit(s.subfolders)
	for _, names := range renamed {
		if s.Warn != nil {
			s.Warn(fmt.Sprintf("%s is not as Ergodic wrote it, so it is kept as %s", filepath.Join(s.dir, names[0]), filepath.Base(names[1])))
		}
	}
	return cmp.Or(s.fail(err), unwritable)
}

func (s *Sink) writeReport(w *bufio.Writer) error {
	sections, err := s.sections.From(0)
	if err != nil {
		return err
	}
	return s.page.Finish(w, sections, s.Version)
}

// Abort leaves the folder as it was.
func (s *Sink) Abort() {
	s.stage.Discard()
	s.failure = cmp.Or(s.failure, errors.New("the folder sink is closed"))
}
