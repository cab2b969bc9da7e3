package main

import (
	"context"
	"errors"
	"time"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// An extra is what a model costs with derivatives or a calibration, against the model alone. Both run in this process.
type extra struct {
	name, model string
	target      float64
}

var extras = []extra{{"5 slopes, smooth", "smooth", 3}, {"5 slopes, kinked", "kinked", 3}, {"control limit", "limit", 5}}

func (e extra) run() (o outcome, err error) {
	const runs = 101
	var projects [2]*host.Project
	for k, name := range [2]string{e.model + "_more", e.model} {
		if projects[k], err = host.Load([]string{model("parameters")}, host.Options{Models: []string{name}}); err != nil {
			return o, err
		}
		defer projects[k].Close()
	}
	var times [2][]float64
	var ratios []float64
	for i := range runs {
		for k, project := range projects {
			started := time.Now()
			run, err := project.Run(context.Background(), host.RunOptions{})
			if times[k] = append(times[k], time.Since(started).Seconds()); err != nil {
				return o, err
			} else if run.Models[0].Status != result.OK {
				return o, errors.New(run.Models[0].Error)
			}
		}
		ratios = append(ratios, times[0][i]/times[1][i])
	}
	return outcome{ours: median(times[0]), other: median(times[1]), ratio: median(ratios)}, nil
}
