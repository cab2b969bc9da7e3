package sweep

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/result"
)

func (r *runner) solveIntoFolder(ctx context.Context, use func(result.Model) error) error {
	p, out := r.solver.project, r.Out
	manifest, err := r.manifest(ctx)
	if err != nil {
		return err
	}
	out.Dir = r.Shard.Dir(out.Dir)
	unlock, err := out.Lock()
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
	r.solver.keepMatrix = r.Shard == journal.Shard{}
	return p.fill(out, manifest, r.solver.wouldStop, use, func(points *journal.Journal, use func(result.Model) error) error {
		if points != nil && points.Found > 0 {
			out.notice("Resuming: %d of %d points are in %s.", points.Found, points.Size(), points.Path())
			p.noteVersions(out, points.Versions, "Add --restart")
		}
		err := r.solve(ctx, points, use)
		if err != nil && points != nil {
			out.notice("The finished points are in %s. The same command solves the rest.", points.Path())
		}
		return err
	})
}

// noteVersions tells of points that another version of Ergodic solved, and how to be rid of them.
func (p *Project) noteVersions(out Output, versions []string, remedy string) {
	others := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(versions))), func(v string) bool { return v == p.Version })
	if len(others) > 0 {
		out.notice("Points that Ergodic %s solved are kept as they are. %s to solve them with this version, %s.", strings.Join(others, " and "), remedy, p.Version)
	}
}

// manifest describes the models whose points may be stored.
func (r *runner) manifest(ctx context.Context) (journal.Manifest, error) {
	manifest, inParts := journal.Manifest{Shard: r.Shard}, r.Shard != journal.Shard{} || r.Slurm != nil
	for _, m := range r.plan {
		if m.sweep == nil && !inParts {
			continue
		}
		inputs, err := m.Inputs(m.sweep)
		if err != nil {
			return manifest, err
		}
		inputs[journal.VersionInput] = r.solver.project.Version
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
			return explainConflict(err)
		}
		defer func() { err = errors.Join(err, points.Close()) }()
		if points.Damaged > 0 && points.Found < points.Size() {
			out.notice("%s has damaged lines, %d in all. They are not used.", points.Path(), points.Damaged)
		}
	}
	if !whole {
		return produce(points, use)
	}
	return p.Write(out, use, func(use func(result.Model) error) error { return produce(points, use) })
}

func explainConflict(err error) error {
	if !journal.IsConflict(err) {
		return err
	}
	return config.Refuse("The folder holds other points", "%s.\n\nNothing was changed. Choose another --out, or add --restart to set the earlier points aside and start again.", err)
}
