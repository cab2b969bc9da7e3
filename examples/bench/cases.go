package main

import (
	"cmp"
	"errors"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// cases holds the reference models, seen from the repository's root.
const cases = "host/testdata/cases/"

// slowestCases is how many are listed.
const slowestCases = 5

type caseTime struct {
	name    string
	seconds float64
}

// timeCases runs each reference case once, and returns the slowest first. Some are to be refused, and the tests judge their answers.
func timeCases(binary string) (times []caseTime, err error) {
	paths, _ := filepath.Glob(cases + "*/*.hcl")
	if len(paths) < slowestCases {
		return nil, errors.New("there are none in " + cases)
	}
	for _, path := range paths {
		started := time.Now()
		if err := command([]string{binary, "run", "--json", path}).Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
			return nil, err
		}
		times = append(times, caseTime{strings.TrimSuffix(filepath.Base(path), ".hcl"), time.Since(started).Seconds()})
	}
	slices.SortFunc(times, func(a, b caseTime) int { return cmp.Compare(b.seconds, a.seconds) })
	return times, nil
}
