package sweep

import (
	"sync"
)

// Progress is that of package host, which documents it.
type Progress struct {
	Model, Detail        string
	Done, Resumed, Total int
}

// A meter counts finished points for [Options.Progress].
type meter struct {
	report func(Progress)

	mu    sync.Mutex
	state Progress
}

func (m *meter) resume(points int) {
	m.state.Resumed = points
	m.advance("", "", points)
}

func (m *meter) advance(model, detail string, points int) {
	if m.report == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.state.Model, m.state.Detail, m.state.Done = model, detail, min(m.state.Done+points, m.state.Total)
	m.report(m.state)
}

// detailsOf returns nil for a sweep's point, whose details nobody could follow.
func (m *meter) detailsOf(t task) func(string) {
	if m.report == nil || t.model.sweep != nil {
		return nil
	}
	m.advance(t.model.Name, "", 0)
	return func(detail string) { m.advance(t.model.Name, detail, 0) }
}
