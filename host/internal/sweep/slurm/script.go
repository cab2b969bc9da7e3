package slurm

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

// script returns the batch script whose array task i solves shards[i].
func (r *Run) script(shards []int) string {
	var b strings.Builder
	b.WriteString("#!/bin/sh\nset --")
	for _, shard := range shards {
		fmt.Fprintf(&b, " %d", shard)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Environment)) {
		fmt.Fprintf(&b, "\nexport %s=%s", name, quote(r.Environment[name]))
	}
	fmt.Fprintf(&b, `
shift "${SLURM_ARRAY_TASK_ID:-0}"
exec >>%s/"shard-$1.log" 2>&1
cd %s || exit
# Keep to the allotted cores even where the cluster does not enforce them.
export GOMAXPROCS="${SLURM_CPUS_ON_NODE:-}"
exec %s %s --shard="$1/%d"`, quote(r.Dir), quote(r.WorkDir), quote(r.Command[0]), quote(r.Command[1]), r.Count)
	for _, arg := range r.Command[2:] {
		b.WriteString(" " + quote(arg))
	}
	return b.String() + "\n"
}

func (r *Run) log(shard int) string { return filepath.Join(r.Dir, fmt.Sprintf("shard-%d.log", shard)) }

// quote makes any text one word for a POSIX shell. It parts CR from LF, which sbatch refuses together.
func quote(text string) string {
	return "'" + strings.NewReplacer("'", `'\''`, "\r", "\r''").Replace(text) + "'"
}

// outputPattern names the file for Slurm's own messages, such as that time ran out.
func outputPattern(dir string) string {
	if strings.Contains(dir, `\`) { // Slurm would drop it from the path
		return "/dev/null"
	}
	return strings.ReplaceAll(dir, "%", "%%") + "/job-%A.log"
}
