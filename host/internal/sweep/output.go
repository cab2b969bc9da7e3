package sweep

import (
	"errors"
	"fmt"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/disk/lock"
	"github.com/ergodic-project/ergodic/host/internal/output/folder"
	"github.com/ergodic-project/ergodic/host/internal/output/plots"
	"github.com/ergodic-project/ergodic/host/internal/output/report"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/result"
)

// An Output is that of package host, which documents it.
type Output struct {
	Dir         string
	PlotFormats []string
	Restart     bool
	Notice      func(string)
}

func (o Output) notice(format string, args ...any) {
	if o.Notice != nil {
		o.Notice(fmt.Sprintf(format, args...))
	}
}

// Lock creates the folder and keeps other runs out of it.
func (o Output) Lock() (unlock func(), err error) {
	unlock, err = journal.Lock(o.Dir)
	switch {
	case errors.Is(err, lock.ErrHeld):
		return nil, config.Refuse("Folder in use", "Another run is writing to %s. Wait for it to end, or choose another --out.", o.Dir)
	case errors.Is(err, lock.ErrUnavailable):
		o.notice("The file system of %s has no locks: take care that no other run writes there.", o.Dir)
	case err != nil:
		return nil, config.Refuse("Cannot write the results", "%s. Choose another --out.", err)
	}
	return unlock, nil
}

// restart sets the folder's points aside if the user asks for that.
func (o Output) restart(shards bool) error {
	if !o.Restart {
		return nil
	}
	aside, err := journal.SetAside(o.Dir, shards)
	if aside != "" {
		o.notice("The earlier points were moved to %s.", aside)
	}
	return err
}

// OpenFolder returns the sink that writes the project's results, plots and report. The caller holds the folder's lock, if it wants one.
func (p *Project) OpenFolder(out Output) (*folder.Sink, error) {
	for _, format := range out.PlotFormats {
		if err := plots.CheckFormat(format); err != nil {
			return nil, config.Refuse("Unknown plot format", "%s.", err)
		}
	}
	return folder.Open(out.Dir, folder.Options{Formats: out.PlotFormats, Source: p.source, Version: p.Version, Warn: out.Notice})
}

func (p *Project) source(name string) report.Source {
	for _, m := range p.Models {
		if m.Name == name {
			return report.Source{Block: m.Source(), Definitions: m.Definitions()}
		}
	}
	return report.Source{}
}

// Write passes what produce gives to use, and to the files of a locked folder. They appear only if produce succeeds.
func (p *Project) Write(out Output, use func(result.Model) error, produce func(use func(result.Model) error) error) error {
	sink, err := p.OpenFolder(out)
	if err != nil {
		return err
	}
	if err := produce(func(m result.Model) error { return errors.Join(sink.Add(m), use(m)) }); err != nil {
		sink.Abort()
		return err
	}
	return sink.Close()
}
