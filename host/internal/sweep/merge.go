package sweep

import (
	"cmp"
	"context"
	"runtime"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/internal/sweep/ordered"
	"github.com/ergodic-project/ergodic/host/result"
)

// Merge joins the shards that lie in dirs. It passes the results to use in the order of a whole run,
// and writes what that would to out, if it has a Dir. The version is that of Ergodic.
func Merge(ctx context.Context, dirs []string, out Output, version string, use func(result.Model) error) error {
	p := &Project{Version: version}
	var shardDirs []string
	for _, dir := range dirs {
		found, err := journal.FindShards(dir)
		if err != nil {
			return config.Refuse("Cannot read the shards", "%s.", err)
		}
		if len(found) == 0 {
			return config.Refuse("No shards", "%s holds no shard. Give the folders that were the --out of ergodic run --shard I/N.", dir)
		}
		shardDirs = append(shardDirs, found...)
	}
	shards, err := gatherShards(shardDirs)
	if err != nil {
		return err
	}
	defer shards.Close()
	p.noteVersions(out, shards.Versions(), "Run their shards again with --restart")
	if out.Dir == "" {
		return replay(ctx, shards, nil, use)
	}
	if m, err := journal.ReadManifest(out.Dir); err == nil && m.Shard.Valid() {
		return config.Refuse("Cannot write the results", "%s is the folder of shard %s. Choose another --out.", out.Dir, m.Shard)
	}
	unlock, err := out.Lock()
	if err != nil {
		return err
	}
	defer unlock()
	if err := out.restart(false); err != nil {
		return err
	}
	for _, m := range shards.Manifest.Models {
		p.Models = append(p.Models, config.Recall(m.Name, m.Source, m.Definitions))
	}
	return p.fill(out, shards.Manifest, journal.Never, use, func(points *journal.Journal, use func(result.Model) error) error {
		return replay(ctx, shards, points, use)
	})
}

func gatherShards(dirs []string) (*journal.Set, error) {
	shards, problems, err := journal.Gather(dirs)
	if shards == nil && err == nil {
		err = config.Refuse("Cannot merge the shards", "%s", cmp.Or(strings.Join(problems, "\n"), "None was given."))
	}
	return shards, err
}

// replay passes on the shards' points in order, and copies them to the whole run's journal, which may be nil.
func replay(ctx context.Context, shards *journal.Set, points *journal.Journal, use func(result.Model) error) error {
	type place struct {
		model string
		index int
	}
	places := func(yield func(place, error) bool) {
		for _, m := range shards.Manifest.Models {
			for index := range m.Points {
				if !yield(place{m.Name, index}, nil) {
					return
				}
			}
		}
	}
	workers := runtime.GOMAXPROCS(0)
	return ordered.Map(ctx, places, workers, workers*resultsAheadPerJob, func(_ context.Context, at place) (journal.Record, error) {
		return shards.Get(at.model, at.index)
	}, func(record journal.Record) error {
		if name := record.Result.Name; points.Covers(name) && !points.Has(name, record.Index) {
			if err := points.Append(record); err != nil {
				return err
			}
		}
		return use(record.Result)
	})
}
