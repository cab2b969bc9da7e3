package eval

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

func (ev *evaluator) object(e *hclsyntax.ObjectConsExpr) (Value, *hcl.Diagnostic) {
	object := Value{Kind: Object}
	for _, item := range e.Items {
		key := item.KeyExpr
		if wrapper, ok := key.(*hclsyntax.ObjectConsKeyExpr); ok && hcl.ExprAsKeyword(wrapper.Wrapped) == "" {
			key = wrapper.Wrapped
		}
		if d := ev.addEntry(&object, key, item.ValueExpr); d != nil {
			return Value{}, d
		}
	}
	return object, nil
}

// addEntry appends an element to a list, or with a key to an object.
func (ev *evaluator) addEntry(to *Value, keyExpr, valueExpr hclsyntax.Expression) *hcl.Diagnostic {
	if keyExpr != nil {
		key := StringOf(hcl.ExprAsKeyword(keyExpr))
		if _, literal := keyExpr.(*hclsyntax.ObjectConsKeyExpr); !literal {
			var d *hcl.Diagnostic
			if key, d = ev.value(keyExpr); d != nil {
				return d
			}
		}
		ev.budget.Spend(key.nodes*printCost + len(to.Keys)/keysPerStep)
		if key.Kind != String {
			key = StringOf(key.String())
		}
		to.nodes += key.nodes
		if slices.Contains(to.Keys, key.Text) {
			return Errorf(keyExpr.Range(), "Duplicate key", "The key %s is already in this object.", key)
		}
		to.Keys = append(to.Keys, key.Text)
	}
	v, d := ev.value(valueExpr)
	to.depth = max(to.depth, v.depth+1)
	if to.Items, to.nodes = append(to.Items, v), to.nodes+1+v.nodes; d == nil && to.nodes > limits.ListLength {
		return tooLong(valueExpr.Range())
	}
	return d
}

func (ev *evaluator) loop(e *hclsyntax.ForExpr) (Value, *hcl.Diagnostic) {
	collection, d := ev.value(e.CollExpr)
	switch {
	case d != nil:
		return collection, d
	case collection.Kind != List && collection.Kind != Object:
		return collection, Errorf(e.CollExpr.Range(), "Invalid collection", "A for expression runs over a list or an object, but this is %s.", collection.Kind)
	case e.Group:
		return collection, Errorf(e.Range(), "Unsupported expression", "Grouping with ... is not offered.")
	}
	out := Value{Kind: List}
	if e.KeyExpr != nil {
		out.Kind = Object
	}
	if !ev.budget.Spend(len(collection.Items) * elementCost) {
		return Value{}, tooMuchWork(e.Range())
	}
	out.Items = make([]Value, 0, len(collection.Items))
	outer, repeats := len(ev.bound), ev.repeats
	defer func() { ev.bound, ev.repeats = ev.bound[:outer], repeats }()
	pace := pace{budget: ev.budget, cheapest: limits.Work}
	for i, item := range collection.Items {
		if ev.repeats = min(limits.Work, repeats*(len(collection.Items)-i)); pace.hopeless(i, ev.repeats) {
			return Value{}, tooMuchWork(e.Range())
		}
		key := NumberOf(float64(i))
		if collection.Kind == Object {
			key = StringOf(collection.Keys[i])
		}
		ev.bound = append(ev.bound[:outer], binding{e.KeyVar, key}, binding{e.ValVar, item})
		if e.CondExpr != nil {
			keep, d := ev.value(e.CondExpr)
			if d == nil && keep.Kind != Bool {
				d = Errorf(e.CondExpr.Range(), "Invalid filter", "The if of a for expression needs true or false, but this is %s.", keep.Kind)
			}
			if d != nil {
				return keep, d
			}
			if keep.Number == 0 {
				continue
			}
		}
		if d := ev.addEntry(&out, e.KeyExpr, e.ValExpr); d != nil {
			return Value{}, d
		}
	}
	return out, nil
}
