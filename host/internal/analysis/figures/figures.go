// Package figures goes through the figures of a result by their paths in its JSON, such as "passage.alarm.mean".
package figures

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Figure is one with its path. Its value is NaN if it is absent.
type Figure struct {
	markov.Figure
	Path string
	// Atoms is set for the mass of an atom, to the path of its law. X is its place.
	Atoms *string
	X     float64
	// Stepped is set for a quantile that lies on an atom.
	Stepped bool
}

// List returns the figures of a result, in the order in which [Map] comes to them.
func List(m *result.Model) (all []Figure) {
	Map(m, func(f Figure) markov.Figure { all = append(all, f); return f.Figure })
	return all
}

// Align returns the figures of a neighbouring model that stand for those of another. An atom's is the nearest one, which has no mass if it is not listed.
func Align(own, to []Figure) []markov.Figure {
	byPath, atoms := make(map[string]markov.Figure, len(own)), map[string][]Figure{}
	for _, f := range own {
		if byPath[f.Path] = f.Figure; f.Atoms != nil {
			atoms[*f.Atoms] = append(atoms[*f.Atoms], f)
		}
	}
	return lists.Map(lists.Range(len(to)), func(i int) markov.Figure {
		if f := to[i]; f.Atoms != nil {
			reach := math.Inf(1)
			for _, j := range [2]int{i - 1, i + 1} {
				if j >= 0 && j < len(to) && to[j].Atoms == f.Atoms {
					reach = min(reach, math.Abs(to[j].X-f.X)/2)
				}
			}
			return nearest(atoms[*f.Atoms], f, reach)
		} else if found, ok := byPath[f.Path]; ok {
			return found
		}
		return markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}
	})
}

func nearest(atoms []Figure, to Figure, reach float64) markov.Figure {
	found := markov.Figure{Error: to.Value}
	k, _ := slices.BinarySearchFunc(atoms, to.X, func(a Figure, x float64) int { return cmp.Compare(a.X, x) })
	for _, a := range atoms[max(0, k-1):min(len(atoms), k+1)] {
		if distance := math.Abs(a.X - to.X); distance < reach {
			found, reach = a.Figure, distance
		}
	}
	return found
}

// Map returns the shape of a result with other figures in it. What is no figure of the model, such as a grid or an error estimate, is left out.
func Map(m *result.Model, f func(Figure) markov.Figure) (d result.Derivative) {
	if m.Stationary != nil {
		d.Stationary = newPart(f, "", m.Absent).stationary(m.Stationary)
	}
	d.Observe = named(m.Observe, func(name string, law result.Law) result.Law {
		return newPart(f, "observe."+name+".", law.Absent).law(&law)
	})
	d.Forecast = named(m.Forecast, func(name string, forecast result.Forecast) result.Forecast {
		return newPart(f, "forecast."+name+".", forecast.Absent).forecast(forecast)
	})
	d.Passage = named(m.Passage, func(name string, passage result.Passage) result.Passage {
		return newPart(f, "passage."+name+".", passage.Absent).passage(passage)
	})
	d.Value = named(m.Value, func(name string, value result.Value) result.Value {
		p := newPart(f, "value."+name+".", value.Absent)
		return result.Value{At: p.atStates("at", value.At), Absent: p.absent}
	})
	return d
}

func named[V any](parts map[string]V, f func(string, V) V) map[string]V {
	if parts == nil {
		return nil
	}
	mapped := make(map[string]V, len(parts))
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		mapped[name] = f(name, parts[name])
	}
	return mapped
}

func indexed[V any](list []V, key string, f func(key string, i int) V) []V {
	mapped := slices.Clone(list)
	for i := range list {
		mapped[i] = f(key+"."+strconv.Itoa(i), i)
	}
	return mapped
}
