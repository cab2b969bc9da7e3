package eval

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
)

const shockOp = "shock"

// Shock returns one named draw of a law.
func Shock(name string, law Value) Value {
	v := composite(Formula, shockOp, []Value{law})
	v.Keys = []string{name}
	return v
}

// Shocks returns the uses of named draws in a value, those within their laws included.
func (v Value) Shocks() (uses []Value) {
	v.Find(func(v Value) bool {
		if v.Kind == Formula && v.Text == shockOp {
			uses = append(uses, v)
		}
		return false
	})
	return uses
}

// Draws reports whether the value itself is a shock or a distribution.
func (v Value) Draws() bool {
	return v.Kind == Formula && (v.Text == shockOp || v.data != nil || slices.Contains(distributions, v.Text))
}

// Reads reports whether a value reads x, y or regime.
func (v Value) Reads(name string) bool {
	_, found := v.Find(func(v Value) bool { return v.Kind == Formula && v.Text == name })
	return found
}

// A branch is one of the exclusive ways through a choice or a mixture.
type branch struct {
	// The selector is a condition, or the mixture itself.
	selector *Value
	index    int
}

// opposites pairs the comparisons that hold in each other's place.
var opposites = map[string]string{"<": ">=", ">=": "<", ">": "<=", "<=": ">", "==": "!=", "!=": "=="}

func (b branch) excludes(other branch) bool {
	p, q := b.selector, other.selector
	switch {
	case p == q, p.Kind == Condition && p.equals(*q):
		return b.index != other.index
	case p.Kind == Condition && opposites[p.Text] == q.Text:
		return b.index == other.index && slices.EqualFunc(p.Items, q.Items, Value.equals)
	}
	return false
}

// A call is one evaluation of a distribution. Each use of the local that holds it is a copy, with the same arguments in memory.
type call struct {
	source    hcl.Expression
	arguments *Value
}

// DrawnTwice returns the laws without a name that can be drawn more than once when all the values are. A choice or a mixture draws one branch only.
func DrawnTwice(values ...Value) (laws []Value) {
	uses, named := map[call][][]branch{}, map[string]bool{}
	var walk func(v *Value, within []branch)
	walk = func(v *Value, within []branch) {
		switch {
		case v.Kind == Formula && v.Text == shockOp:
			if name := v.Keys[0]; !named[name] {
				named[name] = true
				walk(&v.Items[0], nil) // a shock is drawn in every step
			}
			return
		case v.Kind == Formula && slices.Contains(distributions, v.Text):
			key := call{source: v.Source}
			if len(v.Items) > 0 {
				key.arguments = &v.Items[0]
			}
			together := func(other []branch) bool {
				return !slices.ContainsFunc(within, func(b branch) bool { return slices.ContainsFunc(other, b.excludes) })
			}
			if slices.ContainsFunc(uses[key], together) {
				laws = append(laws, *v)
				return
			}
			uses[key] = append(uses[key], slices.Clone(within))
		}
		for i := range v.Items {
			switch {
			case v.Kind == Formula && v.Text == "?:" && i > 0:
				walk(&v.Items[i], append(within, branch{&v.Items[0], i}))
			case v.Kind == Formula && v.Text == "mixture" && i == 1:
				for k := range v.Items[i].Items {
					walk(&v.Items[i].Items[k], append(within, branch{v, k}))
				}
			default:
				walk(&v.Items[i], within)
			}
		}
	}
	for i := range values {
		walk(&values[i], nil)
	}
	return laws
}

// OneOf returns a value that draws just one of the items, as a kernel with regimes does with a list.
func OneOf(items Value) Value { return composite(Formula, "mixture", []Value{{}, items}) }
