package sdk

import (
	"reflect"

	"github.com/ergodic-project/ergodic/sdk/formula"
)

// Featured is a kernel on the line that tells where samples in x could miss something: every threshold, however
// many there are, and every narrow bump. It vouches that there are no others, so it may well return none.
//
// The result says of any other kernel, unless it is [Linear], that it was only sampled.
// The SDK still reads the formulas among its arguments.
type Featured interface {
	Features(lo, hi float64) formula.Features
}

// Formulaic is a [LawKernel] or a [RegimeKernel] whose laws are formulas as the user wrote them. An observe block can then
// read the next state together with the shocks that made it, and laws that have no closed form are solved and simulated faster.
type Formulaic interface {
	// Formula returns the law of the next x, given a move to the regime. That is 0 for a kernel without regimes.
	Formula(regime int) formula.Law
}

// VectorFeatured is [Featured] for a vector kernel. Its method is that of a [formula.Law].
type VectorFeatured interface {
	FeaturesAlong(origin []float64, axes [][]float64, lo, hi []float64) formula.Features
}

// Flanked is a [Kernel] that cuts up the bumps of its density, so that no far or faint one is missed.
// Without it a density counts as only sampled.
type Flanked interface {
	// Flanks returns y on both sides of each bump, within about eight of its widths.
	Flanks(x float64) []float64
}

// readArguments gives a kernel that declares no features those of the formulas in its parameter struct.
func (c Chain) readArguments(parameters reflect.Value) {
	if s := c.configured.Scalar; s != nil && s.Features == nil {
		if formulas := fieldsOf[Featured](parameters); len(formulas) > 0 {
			s.Features = func(lo, hi float64) (all formula.Features) {
				for _, f := range formulas {
					all = all.With(f.Features(lo, hi))
				}
				return all
			}
		}
	}
	if v := c.configured.Vector; v != nil && v.Features == nil {
		if formulas := fieldsOf[VectorFeatured](parameters); len(formulas) > 0 {
			v.Features = func(origin []float64, axes [][]float64, lo, hi []float64) (all formula.Features) {
				for _, f := range formulas {
					all = all.With(f.FeaturesAlong(origin, axes, lo, hi))
				}
				return all
			}
		}
	}
}

// fieldsOf returns the arguments that are an I, alone or in lists.
func fieldsOf[I any](parameters reflect.Value) (found []I) {
	var visit func(v reflect.Value)
	visit = func(v reflect.Value) {
		switch v = reflect.Indirect(v); {
		case v.Kind() == reflect.Slice && v.Type().Elem().Kind() != reflect.Float64:
			for i := range v.Len() {
				visit(v.Index(i))
			}
		case v.Kind() == reflect.Struct && v.CanInterface():
			if f, ok := v.Interface().(I); ok {
				found = append(found, f)
			}
		}
	}
	for _, f := range reflect.VisibleFields(parameters.Type()) {
		if field, err := parameters.FieldByIndexErr(f.Index); err == nil && !f.Anonymous && f.IsExported() {
			visit(field)
		}
	}
	return found
}
