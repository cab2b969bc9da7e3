package slurm

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
)

// The options with which sbatch would not submit our array, name it, and return.
var refusedOptions = []string{"--array", "--wrap", "--wait", "--test-only", "--quiet", "--help", "--usage", "--version"}

const (
	refusedLetters = "aWQhV"
	// plainLetters are the other short options that take no value, so that more may follow them, as in -HW.
	plainLetters = "HOsv"
)

// CheckArgs refuses options for sbatch that would be misread, or would undo ours.
func CheckArgs(args []string) error {
	for _, arg := range args {
		name, _, _ := strings.Cut(arg, "=")
		if !strings.HasPrefix(arg, "-") || strings.Trim(name, "-") == "" || strings.ContainsAny(name, " \t") {
			return fmt.Errorf("%q is not one option of sbatch: write each with its value, as in --partition=short", arg)
		}
		// sbatch takes the start of a long option for the whole.
		abbreviates := func(option string) bool { return strings.HasPrefix(option, name) }
		if slices.ContainsFunc(refusedOptions, abbreviates) || strings.IndexAny(strings.TrimLeft(name[1:], plainLetters), refusedLetters) == 0 {
			return fmt.Errorf("%s cannot be passed to sbatch: Ergodic submits and follows the array itself, and --shards sets its size", name)
		}
	}
	return nil
}

// undoesOurOptions reports whether a NAME=value of the user's environment must be kept from Slurm's commands.
func undoesOurOptions(pair string) bool {
	return slices.ContainsFunc([]string{
		"SQUEUE_", "SCANCEL_", // defaults that would hide jobs, or ask questions
		"SBATCH_WAIT=", "SBATCH_ARRAY_INX=", // the refused options that have a variable
		"SLURM_ARRAY_TASK_ID=", // of a task that submits, which our script would take for its own
	}, func(prefix string) bool { return strings.HasPrefix(pair, prefix) })
}

// clustersIn returns those to which sbatch sends a job with these options, or "" for this one.
func clustersIn(args []string) string {
	clusters := cmp.Or(os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
	for _, arg := range args {
		if name, value, _ := strings.Cut(arg, "="); name == "--clusters" || name == "--cluster" {
			clusters = value
		} else if value, ok := strings.CutPrefix(arg, "-M"); ok {
			clusters = value
		}
	}
	return clusters
}
