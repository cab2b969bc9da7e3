package config

import (
	"slices"
	"sync"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
)

// Data makes a call once for all models and points. Lists are noted here, since nothing in a number tells where it came from.
func (s *scope) Data(call eval.DataCall, at hcl.Range) (*eval.Data, error) {
	key := call
	key.File = relativeTo(at, call.File)
	read, _ := s.config.data.LoadOrStore(key, sync.OnceValues(func() (*eval.Data, error) { return call.Read(key.File) }))
	data, err := read.(func() (*eval.Data, error))()
	if err == nil && !data.IsLaw() {
		s.note(data)
	}
	return data, err
}

// noteLaws notes the files of the empirical laws in an argument. A law that reaches no argument does not count.
func (s *scope) noteLaws(argument eval.Value) {
	argument.Find(func(v eval.Value) bool {
		if data := v.Data(); data != nil && data.File != "" {
			s.note(data)
		}
		return false
	})
}

func (s *scope) note(all ...*eval.Data) {
	for _, data := range all {
		if !slices.Contains(s.data, data) {
			s.data = append(s.data, data)
		}
	}
}

// warnings returns what reading the model's sweep and its data at one point gave cause for.
func (m *Model) warnings(data []*eval.Data) (all []string) {
	if ofSweep, ok := m.config.sweepWarnings.Load(m); ok {
		all = slices.Clone(ofSweep.([]string))
	}
	return appendWarnings(all, data)
}

func appendWarnings(all []string, data []*eval.Data) []string {
	for _, d := range data {
		for _, warning := range d.Warnings {
			if !slices.Contains(all, warning) {
				all = append(all, warning)
			}
		}
	}
	return all
}
