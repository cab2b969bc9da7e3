package conform

import (
	"fmt"
	"hash/maphash"
	"math"
	"reflect"
	"strings"
)

// A fieldSum stands for all that one field holds and points to.
type fieldSum struct {
	name string
	sum  uint64
}

var seed = maphash.MakeSeed()

// fingerprint sums up each field of the author's struct. It also reports
// whether the struct holds a lock or the like, which may make writes safe.
func fingerprint(receiver any) (fields []fieldSum, synchronised bool) {
	w := walker{seen: map[visit]bool{}}
	v := reflect.Indirect(reflect.ValueOf(receiver))
	if v.Kind() != reflect.Struct {
		return []fieldSum{{"the receiver", w.sum(v)}}, w.synchronised
	}
	for i := range v.NumField() {
		fields = append(fields, fieldSum{fmt.Sprintf("the field %s", v.Type().Field(i).Name), w.sum(v.Field(i))})
	}
	return fields, w.synchronised
}

type visit struct {
	address uintptr
	length  int
	kind    reflect.Type
}

type walker struct {
	seen         map[visit]bool
	synchronised bool
}

func mix(a, b uint64) uint64 { return maphash.Comparable(seed, [2]uint64{a, b}) }

// isOurs reports whether a package holds the SDK's laws and formulas, which guard their own caches.
func isOurs(pkg string) bool {
	rest, ok := strings.CutPrefix(pkg, strings.TrimSuffix(reflect.TypeFor[walker]().PkgPath(), "internal/conform"))
	return ok && !strings.HasSuffix(rest, "_test")
}

func (w *walker) sum(v reflect.Value) (sum uint64) {
	if !v.IsValid() || isOurs(v.Type().PkgPath()) {
		return 0
	}
	if pkg := v.Type().PkgPath(); pkg == "sync" || pkg == "sync/atomic" || v.Kind() == reflect.Chan {
		w.synchronised = true
		return 0
	}
	switch kind := v.Kind(); {
	case v.CanInt():
		return uint64(v.Int())
	case v.CanUint():
		return v.Uint()
	case v.CanFloat():
		return math.Float64bits(v.Float())
	case v.CanComplex():
		return mix(math.Float64bits(real(v.Complex())), math.Float64bits(imag(v.Complex())))
	case kind == reflect.Bool:
		return maphash.Comparable(seed, v.Bool())
	case kind == reflect.String:
		return maphash.String(seed, v.String())
	case kind == reflect.Interface:
		return w.sum(v.Elem())
	case kind == reflect.Struct:
		for i := range v.NumField() {
			sum = mix(sum, w.sum(v.Field(i)))
		}
	case kind == reflect.Array:
		return w.elements(v)
	case kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.Map:
		return w.follow(v)
	}
	return sum
}

func (w *walker) elements(v reflect.Value) (sum uint64) {
	for i := range v.Len() {
		sum = mix(sum, w.sum(v.Index(i)))
	}
	return sum
}

// follow sums what a reference leads to, and stops where it leads in a circle.
func (w *walker) follow(v reflect.Value) (sum uint64) {
	here := visit{address: v.Pointer(), kind: v.Type()}
	if v.Kind() == reflect.Slice {
		// A buffer that is reused as s[:0] is written beyond its length.
		here.length, v = v.Len(), v.Slice(0, v.Cap())
	}
	if w.seen[here] {
		return 0
	}
	w.seen[here] = true
	defer delete(w.seen, here)
	switch v.Kind() {
	case reflect.Pointer:
		return w.sum(v.Elem())
	case reflect.Slice:
		return mix(uint64(here.length), w.elements(v))
	}
	for entry := v.MapRange(); entry.Next(); {
		sum += mix(w.sum(entry.Key()), w.sum(entry.Value()))
	}
	return sum
}
