package serve

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/sweep"
	"github.com/ergodic-project/ergodic/host/result"
)

// sourceName stands in messages for a configuration that is in no file.
const sourceName = "<source>"

// A project is the configuration of one request.
type project struct {
	*config.Config
	folder string
	work   sweep.Project
	limits sweep.Limits
}

func (p *project) path(name string) string {
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(p.folder, name)
}

func (s *server) load(r *runRequest) (*project, error) {
	// Neither overflows an int64 below these.
	const longestTimeout, mostMemory = math.MaxInt32, math.MaxInt64 / 2
	switch {
	case r.Source != nil && r.Model != nil:
		return nil, refuse("a run takes source or model, but not both")
	case r.Timeout < 0 || r.MaxMemory < 0:
		return nil, refuse("timeout and max_memory must be positive")
	}
	memory := int64(s.memory)
	if r.MaxMemory > 0 {
		memory = int64(math.Ceil(min(r.MaxMemory, mostMemory)))
	}
	p := &project{Config: &config.Config{}, folder: filepath.Clean(r.Folder)}
	p.limits = sweep.NewLimits(time.Duration(math.Ceil(min(r.Timeout, longestTimeout)*float64(time.Second))), memory)
	inputs, err := r.inputs(p.path(sourceName))
	if err != nil {
		return nil, p.placed(err)
	}
	inputs.Source = inputs.Source.After(s.source)
	s.source = inputs.Source
	c, diags := config.Load(lists.Map(r.Paths, p.path), inputs)
	if p.Config = c; diags.HasErrors() {
		return nil, p.placed(diags)
	}
	p.work = sweep.Project{Start: s.plugins.Start, Version: config.Version}
	p.work.Models, err = c.Select(r.Only)
	return p, p.placed(err)
}

func (r *runRequest) inputs(name string) (inputs config.Inputs, err error) {
	inputs.Values = r.Expressions
	if inputs.Given, err = config.ReadObject("variables", r.Variables); err != nil {
		return inputs, err
	}
	switch {
	case r.Source != nil:
		inputs.Source, err = config.ReadSource(name, strings.NewReader(*r.Source))
	case r.Model != nil:
		inputs.Source, err = config.Inline(name, r.Model)
	}
	return inputs, err
}

// run sends each entry as it is solved.
func (s *server) run(ctx context.Context, id json.RawMessage, r *runRequest) (*done, error) {
	p, err := s.load(r)
	if err != nil {
		return nil, err
	}
	// Models are checked one after another, and before their clocks start.
	if len(p.work.Models) == 1 && r.Timeout == 0 {
		ctx = remote.Hurried(ctx)
	}
	answer := &done{}
	options := sweep.Options{Limits: p.limits, Jobs: r.Jobs, Out: sweep.Output{Dir: p.path(r.Out)}}
	options.Out.Notice = func(notice string) {
		s.mu.Lock()
		defer s.mu.Unlock()
		answer.Warnings = append(answer.Warnings, notice)
	}
	options.Progress = func(state sweep.Progress) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.progress = progress{state.Done, state.Total, state.Model, state.Detail}
	}
	var keys *keyMaker
	index := 0
	return answer, p.placed(p.work.Run(ctx, options, func(entry result.Model) (err error) {
		if index++; keys == nil || keys.model.Name != entry.Name {
			if keys, err = p.keysOf(entry.Name); err != nil {
				return err
			}
			index = 0
		}
		line := reply{ID: id, Entry: &entry, Key: keys.key(index, &entry)}
		if entry.Status != result.OK {
			line.Problem = p.failure(keys.model, &entry)
		}
		return s.send(line)
	}))
}

// A keyMaker names the entries of one model. A key is the point's index, a digest of all that
// the entry depends on, and the model's name. So a law is never solved again from other inputs.
type keyMaker struct {
	model  *config.Model
	inputs string
}

var errChanged = &problem{Cause: changed, Message: "the model, a data file or a plugin has changed since this result was computed. Run it again"}

func (p *project) keysOf(name string) (*keyMaker, error) {
	i := slices.IndexFunc(p.work.Models, func(m *config.Model) bool { return m.Name == name })
	if i < 0 {
		return nil, errChanged
	}
	m := p.work.Models[i]
	points, diags := m.Sweep()
	digests, err := m.Inputs(points)
	if diags.HasErrors() {
		err = errors.Join(diags, err)
	}
	return &keyMaker{m, fmt.Sprint(digests)}, err // fmt sorts a map's keys
}

func (k *keyMaker) key(index int, entry *result.Model) string {
	inputs := k.inputs
	for _, c := range entry.Provenance.Components {
		inputs += c.Digest
	}
	sum := sha256.Sum256([]byte(inputs))
	return fmt.Sprintf("%d:%x:%s", index, sum[:sha256.Size/2], entry.Name)
}
