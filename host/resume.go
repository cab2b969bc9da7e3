package host

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/result"
)

// An Output is a folder that receives what [Project.NewFolderSink] writes, and each
// point of a sweep as it is finished. A later run solves only the points that are missing.
type Output struct {
	Dir string
	// PlotFormats is as in [FolderOptions].
	PlotFormats []string
	// Restart sets the folder's earlier points aside. Without it, points that were
	// solved with another model, data file, plugin or version are a [*ConfigError].
	Restart bool
	// Notice, if set, is told what the user should know, such as that a run resumes.
	Notice func(string)
}

func (o Output) notice(format string, args ...any) {
	if o.Notice != nil {
		o.Notice(fmt.Sprintf(format, args...))
	}
}

func (r *runner) solveIntoFolder(ctx context.Context, use func(result.Model) error) error {
	p, out := r.solver.project, r.Out
	manifest, err := r.manifest(ctx)
	if err != nil {
		return err
	}
	out.Dir = r.shard.Dir(out.Dir)
	unlock, err := p.lockOutput(out)
	if err != nil {
		return err
	}
	defer unlock()
	if r.Slurm != nil {
		return r.solveOnSlurm(ctx, manifest, use)
	}
	if err := out.restart(false); err != nil {
		return err
	}
	r.solver.keepMatrix = r.shard == journal.Shard{}
	return p.fill(out, manifest, r.solver.wouldStop, use, func(points *journal.Journal, use func(result.Model) error) error {
		if points != nil && points.Found > 0 {
			out.notice("Resuming: %d of %d points are in %s.", points.Found, points.Size(), points.Path())
		}
		err := r.solve(ctx, points, use)
		if err != nil && points != nil {
			out.notice("The finished points are in %s. The same command solves the rest.", points.Path())
		}
		return err
	})
}

// manifest describes the models whose points may be stored.
func (r *runner) manifest(ctx context.Context) (journal.Manifest, error) {
	manifest, inParts := journal.Manifest{Shard: r.shard}, r.shard != journal.Shard{} || r.Slurm != nil
	for _, m := range r.plan {
		if m.sweep == nil && !inParts {
			continue
		}
		inputs, err := m.Inputs(m.sweep)
		if err != nil {
			return manifest, err
		}
		inputs["the version of Ergodic"] = Version()
		// Without its plugin all of a model's points fail, and are not worth keeping.
		if err := r.addPluginDigests(ctx, m, inputs); err == nil {
			manifest.Models = append(manifest.Models, journal.Model{
				Name: m.Name, Points: m.size(), Sweep: m.sweep != nil, Inputs: inputs, Source: m.Source(), Definitions: m.Definitions(),
			})
		} else if inParts {
			return manifest, err
		}
	}
	return manifest, nil
}

func (r *runner) addPluginDigests(ctx context.Context, m *plannedModel, inputs map[string]string) error {
	for _, plugin := range m.Plugins() {
		process, err := r.solver.start(ctx, plugin)
		if err != nil {
			return err
		}
		inputs["the plugin "+plugin.Name] = process.Binary.Digest
	}
	return nil
}

func (p *Project) lockOutput(out Output) (unlock func(), err error) {
	release, err := journal.Lock(out.Dir)
	switch {
	case errors.Is(err, journal.ErrLocked):
		return nil, p.errorf("Folder in use", "Another run is writing to %s. Wait for it to end, or choose another --out.", out.Dir)
	case errors.Is(err, errors.ErrUnsupported):
		out.notice("The file system of %s has no locks: take care that no other run writes there.", out.Dir)
	case err != nil:
		return nil, p.errorf("Cannot write the results", "%s. Choose another --out.", err)
	}
	return func() { _ = release() }, nil // the system releases it at exit anyway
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

// fill opens the journal of a locked folder, and its sink unless it is a shard's. It passes
// what produce gives to the sink as well as to use. The journal is nil if no model needs one.
func (p *Project) fill(out Output, manifest journal.Manifest, reuse journal.Reuse, use func(result.Model) error,
	produce func(points *journal.Journal, use func(result.Model) error) error,
) (err error) {
	whole := manifest.Shard == journal.Shard{}
	if whole {
		manifest.Models = slices.DeleteFunc(slices.Clone(manifest.Models), func(m journal.Model) bool { return !m.Sweep })
	}
	var points *journal.Journal
	if len(manifest.Models) > 0 {
		if points, err = journal.Open(out.Dir, manifest, reuse); err != nil {
			return p.explainConflict(err)
		}
		defer func() { err = errors.Join(err, points.Close()) }()
		if points.Damaged > 0 && points.Found < points.Size() {
			out.notice("%s has damaged lines, %d in all. They are not used.", points.Path(), points.Damaged)
		}
	}
	if !whole {
		return produce(points, use)
	}
	sink, err := p.NewFolderSink(out.Dir, FolderOptions{PlotFormats: out.PlotFormats, Warn: out.Notice})
	if err != nil {
		return err
	}
	if err := produce(points, func(m result.Model) error { return errors.Join(sink.Add(m), use(m)) }); err != nil {
		sink.Abort()
		return err
	}
	return sink.Close()
}

func (p *Project) explainConflict(err error) error {
	if !journal.IsConflict(err) {
		return err
	}
	return p.errorf("The folder holds other points", "%s.\n\nNothing was changed. Choose another --out, or add --restart to set the earlier points aside and start again.", err)
}
