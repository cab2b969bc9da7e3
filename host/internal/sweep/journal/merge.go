package journal

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Set is the complete journals of all shards of one run.
type Set struct {
	// Manifest is the run's, without a shard.
	Manifest Manifest

	shards []*Journal
}

type foundShard struct {
	dir string
	Manifest
}

// Gather opens the shards in the given folders. If they are not exactly the complete shards of
// one run, it returns a line for each that is foreign, duplicate, missing or incomplete, and no Set.
func Gather(dirs []string) (set *Set, problems []string, err error) {
	var found []foundShard
	for _, dir := range dirs {
		if m, err := ReadManifest(dir); err != nil {
			problems = append(problems, fmt.Sprintf("Foreign: %s.", err))
		} else {
			found = append(found, foundShard{dir, m})
		}
	}
	if len(found) == 0 {
		return nil, problems, nil
	}
	run := commonestRun(found)
	places := map[int][]string{}
	for _, f := range found {
		if why := f.foreignTo(run.Manifest); why != "" {
			problems = append(problems, fmt.Sprintf("Foreign: %s is not from the same run as %s: %s.", f.dir, run.dir, why))
		} else {
			places[f.Shard.Number] = append(places[f.Shard.Number], f.dir)
		}
	}
	set = &Set{Manifest: Manifest{Models: run.Models}}
	var missing []int
	for shard := (Shard{1, run.Shard.Count}); shard.Valid(); shard.Number++ {
		switch dirs := places[shard.Number]; len(dirs) {
		case 0:
			missing = append(missing, shard.Number)
		case 1:
			problems = append(problems, set.add(dirs[0], shard)...)
		default:
			problems = append(problems, fmt.Sprintf("Duplicate: shard %s is in %s. Give only one of them.", shard, strings.Join(dirs, " and in ")))
		}
	}
	if len(missing) > 0 {
		problems = append(problems, fmt.Sprintf("Missing: shard %s of %d. Run with --shard %d/%[2]d, or add its folder.", Ranges(missing), run.Shard.Count, missing[0]))
	}
	if len(problems) > 0 {
		return nil, problems, set.Close()
	}
	return set, nil, nil
}

func (s *Set) add(dir string, shard Shard) (problems []string) {
	j, err := Read(dir, Manifest{Shard: shard, Models: s.Manifest.Models}, Always)
	if err != nil {
		return []string{fmt.Sprintf("Foreign: %s.", err)}
	}
	if s.shards = append(s.shards, j); j.Found < j.Size() {
		return []string{fmt.Sprintf("Incomplete: shard %s in %s is missing %d of its %d points. Run with --shard %[1]s again to finish it.", shard, dir, j.Size()-j.Found, j.Size())}
	}
	return nil
}

// commonestRun returns the first shard of the run to which most shards belong.
func commonestRun(found []foundShard) foundShard {
	runs, counts := make([]string, len(found)), map[string]int{}
	for i, f := range found {
		runs[i] = fmt.Sprint(f.Shard.Count)
		for _, m := range f.Models {
			runs[i] += " " + m.identity()
		}
		counts[runs[i]]++
	}
	most := slices.Max(slices.Collect(maps.Values(counts)))
	return found[slices.IndexFunc(runs, func(run string) bool { return counts[run] == most })]
}

// foreignTo says why m is not a shard of the same run as other, or returns "".
func (m Manifest) foreignTo(other Manifest) string {
	if !slices.EqualFunc(m.Models, other.Models, func(a, b Model) bool { return a.Name == b.Name }) {
		return "it has other models"
	}
	for i, model := range m.Models {
		if model.identity() != other.Models[i].identity() {
			return fmt.Sprintf("model %q differs in %s", model.Name, strings.Join(model.differences(other.Models[i]), ", "))
		}
	}
	if m.Shard.Count != other.Shard.Count {
		return fmt.Sprintf("it is one of %d shards, not of %d", m.Shard.Count, other.Shard.Count)
	}
	return ""
}

// Versions returns the versions of Ergodic that solved the points, perhaps with repeats.
func (s *Set) Versions() (all []string) {
	for _, j := range s.shards {
		all = append(all, j.Versions...)
	}
	return all
}

// Get returns a point of the run from the shard that holds it.
func (s *Set) Get(model string, index int) (Record, error) {
	place := s.shards[0].models[model].first + index
	return s.shards[place%len(s.shards)].Get(model, index)
}

// Close closes every shard.
func (s *Set) Close() (err error) {
	for _, j := range s.shards {
		err = errors.Join(err, j.Close())
	}
	return err
}

// Ranges writes rising numbers as in "1, 4-7".
func Ranges(numbers []int) string {
	var parts []string
	for start, i := 0, 0; i < len(numbers); i++ {
		if i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			continue
		}
		part := fmt.Sprint(numbers[start])
		if i > start {
			part += fmt.Sprint("-", numbers[i])
		}
		parts, start = append(parts, part), i+1
	}
	return strings.Join(parts, ", ")
}
