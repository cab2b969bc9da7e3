package serve

import (
	"context"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/result"
)

// cachedEntries is how many entries keep their laws. Policy: enough to compare a few, each of which holds its matrix.
const cachedEntries = 4

// A lawCache holds the entries that were evaluated last, the latest first.
type lawCache []*solved

// A solved is an entry with its laws, which were refined for the quantiles in tails.
type solved struct {
	key   string
	tails []float64
	entry result.Model
	laws  describe.Keeper
}

// solve returns the entry that a request names. A run keeps no law, so the first request solves it again.
func (s *server) solve(ctx context.Context, r *evaluateRequest, tails []float64) (found *solved, err error) {
	if i := slices.IndexFunc(s.laws, func(e *solved) bool { return e.key == r.Key && slices.Equal(e.tails, tails) }); i >= 0 {
		found = s.laws[i]
		s.laws = slices.Delete(s.laws, i, i+1)
	} else if found, err = s.solveAgain(ctx, r, tails); err != nil {
		return nil, err
	}
	s.laws = slices.Insert(slices.Delete(s.laws, min(len(s.laws), cachedEntries-1), len(s.laws)), 0, found)
	return found, nil
}

func (s *server) solveAgain(ctx context.Context, r *evaluateRequest, tails []float64) (*solved, error) {
	const keyFields = 3
	fields := strings.SplitN(r.Key, ":", keyFields)
	index, err := strconv.Atoi(fields[0])
	if err != nil || len(fields) != keyFields {
		return nil, refuse("%q is not the key of an entry", r.Key)
	}
	p, err := s.load(&r.Run)
	if err != nil {
		return nil, err
	}
	keys, err := p.keysOf(fields[keyFields-1])
	if err != nil {
		return nil, p.placed(err)
	}
	e := &solved{key: r.Key, tails: tails, laws: describe.Keeper{}}
	// A grid makes sure that the law is resolved between its moments too.
	p.work.Amend = func(q *describe.Questions) {
		q.Grid, q.Keeper, q.Quantiles = true, e.laws, slices.Concat(q.Quantiles, tails)
	}
	var exists bool
	switch e.entry, exists = p.work.SolvePoint(ctx, p.limits, keys.model, index); {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	// A plugin that broke down may have left no digest to compare.
	case !exists || keys.key(index, &e.entry) != r.Key && e.entry.Cause != result.PluginFailure:
		return nil, errChanged
	case e.entry.Status == result.Failed:
		return nil, p.failure(keys.model, &e.entry)
	}
	return e, nil
}

// law returns that of the part which the JSON keys and indices in path lead to.
func (e *solved) law(path []string) (*describe.Kept, error) {
	part := reflect.ValueOf(e.entry)
	for _, step := range path {
		part = member(part, step)
	}
	if stated := member(part, "errors"); stated.IsValid() {
		if of, ok := reflect.TypeAssert[*result.Errors](stated); ok && e.laws[of] != nil {
			return e.laws[of], nil
		}
	}
	return nil, refuse("%s has no law to evaluate. Ask for its figures in the model, with cdf_at or quantiles", strings.Join(append([]string{e.entry.Name}, path...), "."))
}

// member returns what one JSON key or index leads to, or the zero value.
func member(v reflect.Value, step string) reflect.Value {
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Map:
		return v.MapIndex(reflect.ValueOf(step))
	case reflect.Slice:
		if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < v.Len() {
			return v.Index(i)
		}
	case reflect.Struct:
		// As in JSON, the outermost field of a name hides the others.
		fields := reflect.VisibleFields(v.Type())
		slices.SortStableFunc(fields, func(a, b reflect.StructField) int { return len(a.Index) - len(b.Index) })
		for _, field := range fields {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name == step && field.IsExported() {
				found, _ := v.FieldByIndexErr(field.Index) // nothing lies behind a nil pointer
				return found
			}
		}
	}
	return reflect.Value{}
}
