package config

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
)

// Targeted returns the model with only the questions that the equations read, or says which block they lack.
func (s *Spec) Targeted(c *Calibration) (*Spec, *hcl.Diagnostic) {
	read, dynamics := map[string]bool{}, []string{"eigenvalues", "relaxation_time", "autocorrelation", "long_run_variance", "cross_correlation"}
	var problem *hcl.Diagnostic
	t := *s
	for _, path := range c.paths() {
		steps := append(strings.Split(path, "."), "")
		if names, named := s.blocks()[steps[0]]; named && !slices.Contains(names, steps[1]) {
			problem = eval.Errorf(c.At, "Unknown figure", "match reads result.%s, but the model has no %s block named %q. %s", eval.Written(path), steps[0], steps[1], suggest.Hint(steps[1], names))
		} else if !named && !s.Stationary {
			problem = eval.Errorf(c.At, "Unknown figure", "match reads result.%s, but the model has stationary = false. Other figures are read as in result.passage.NAME.mean.", eval.Written(path))
		} else if read[steps[0]+"."+steps[1]] = true; !named || steps[0] == "observe" || slices.Contains(steps, "distance_to_stationary") {
			read["stationary"] = true
		}
		read["dynamics"] = read["dynamics"] || slices.ContainsFunc(steps, func(step string) bool { return slices.Contains(dynamics, step) })
	}
	t.Stationary = read["stationary"]
	t.Observations = slices.DeleteFunc(slices.Clone(s.Observations), func(o Observation) bool { return !read["observe."+o.Name] })
	t.Forecasts = slices.DeleteFunc(slices.Clone(s.Forecasts), func(f Forecast) bool { return !read["forecast."+f.Name] })
	t.Passages = slices.DeleteFunc(slices.Clone(s.Passages), func(p Passage) bool { return !read["passage."+p.Name] })
	t.Values = slices.DeleteFunc(slices.Clone(s.Values), func(v Value) bool { return !read["value."+v.Name] })
	if !read["dynamics"] {
		t.Report.Eigenvalues, t.Report.Lags = 0, nil
	}
	return &t, problem
}

// paths returns those of the figures that the equations read, without their root.
func (c *Calibration) paths() (paths []string) {
	for _, e := range c.Match {
		for _, read := range slices.Concat(e.Sides[0].Reads, e.Sides[1].Reads) {
			if path, ok := strings.CutPrefix(read, eval.Result+"."); ok {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// blocks returns the labels of those that have figures of their own, by their type.
func (s *Spec) blocks() map[string][]string {
	labels := map[string][]string{"observe": nil, "forecast": nil, "passage": nil, "value": nil}
	for _, block := range s.model.block.Body.Blocks {
		if _, named := labels[block.Type]; named {
			labels[block.Type] = append(labels[block.Type], block.Labels[0])
		}
	}
	return labels
}

// Bare takes out what is no figure: the tables for plots, the finite chain and the proof.
func (s *Spec) Bare() {
	s.Report.Grid, s.Chain, s.Method.Prove = false, nil, false
	for i := range s.Observations {
		s.Observations[i].Grid = false
	}
	for i := range s.Forecasts {
		s.Forecasts[i].Grid = false
	}
	for i := range s.Passages {
		s.Passages[i].Grid = false
	}
}
