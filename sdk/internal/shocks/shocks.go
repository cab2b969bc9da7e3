// Package shocks finds the law of a function of independent draws that can only be evaluated, as a Go kernel's can.
package shocks

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// A Function gives one coordinate of the next state. It is safe for concurrent use.
type Function struct {
	// Laws returns those of the shocks at a state, and At the value at a state and at shocks.
	Laws func(x []float64) []law.Law
	At   func(x, shocks []float64) float64
	// Reference is a state at which the kernel is likely to be defined.
	Reference []float64

	once   sync.Once
	cloud  *cloud
	family func() *family
	pair   *pair
}

// Law returns that of the value from a state, and which shocks it depends on there.
func (f *Function) Law(x []float64) (law.Law, []int) {
	f.once.Do(f.learn)
	laws := f.Laws(x)
	if i := slices.IndexFunc(laws, func(l law.Law) bool { return l.Err() != nil }); i >= 0 {
		return law.Invalid("shock %d: %w", i, laws[i].Err()), nil
	}
	s := &step{At: f.At, x: slices.Clone(x)}
	if f.cloud == nil || !slices.EqualFunc(laws, f.cloud.laws, sameLaw) {
		s.cloud = newCloud(laws)
		return s.law()
	}
	if s.cloud = f.cloud; f.pair != nil && f.pair.fits(s) {
		return f.pair.law(x)
	}
	if family := f.family(); family != nil {
		if l, ok := family.match(s); ok {
			return l, family.active
		}
	}
	return s.law()
}

// learn looks at the reference for what may hold at every state.
func (f *Function) learn() {
	laws := f.Laws(f.Reference)
	if slices.ContainsFunc(laws, func(l law.Law) bool { return l.Err() != nil }) {
		return
	}
	f.cloud = newCloud(laws)
	s := &step{f.At, f.cloud, f.Reference}
	f.pair, f.family = s.findPair(), sync.OnceValue(s.newFamily)
}

func sameLaw(a, b law.Law) bool {
	return slices.Equal(a.Parts(), b.Parts()) && slices.Equal(a.Atoms(), b.Atoms())
}

// A cloud holds values of all the shocks at which to compare functions: along each axis, at the corners, and at random among those of the axes.
type cloud struct {
	laws      []law.Law
	samplings []*law.Sampling
	middle    []float64
	points    [][]float64
}

// randomPoints is fitted: a region that holds a fiftieth of the samples of the axes is then seldom missed. Most others reach an axis or a corner.
const randomPoints = 256

func newCloud(laws []law.Law) *cloud {
	c := &cloud{laws: laws}
	for _, l := range laws {
		s := law.NewSampling(l)
		c.samplings, c.middle = append(c.samplings, s), append(c.middle, s.Middle)
	}
	add := func(pick func(i int, points []float64) float64) {
		z := make([]float64, len(laws))
		for i, s := range c.samplings {
			z[i] = pick(i, s.Points)
		}
		c.points = append(c.points, z)
	}
	for axis, s := range c.samplings {
		for _, v := range s.Points {
			c.points = append(c.points, with(c.middle, axis, v))
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	for n := 0; n < randomPoints && len(laws) > 1; n++ {
		add(func(_ int, points []float64) float64 { return points[random.IntN(len(points))] })
		if n < 1<<len(laws) {
			add(func(i int, points []float64) float64 { return points[(n>>i&1)*(len(points)-1)] })
		}
	}
	return c
}

// A step is the function at one state.
type step struct {
	At func(x, shocks []float64) float64
	*cloud
	x []float64
}

// at gives the author's code a copy of the shocks.
func (s *step) at(z []float64) float64 { return s.At(s.x, slices.Clone(z)) }

// along returns the value as a function of one shock.
func (s *step) along(z []float64, i int) func(float64) float64 {
	return func(v float64) float64 { return s.At(s.x, with(z, i, v)) }
}

// with returns a copy of the shocks, with one changed.
func with(z []float64, i int, v float64) []float64 {
	z = slices.Clone(z)
	z[i] = v
	return z
}

// agree reports whether the values differ by no more than the rounding of terms of the given size.
func agree(a, b, size float64) bool {
	return math.Abs(a-b) <= law.SampleRounding*(math.Abs(a)+math.Abs(b)+size)
}

// law integrates over the shocks that matter: the discrete ones outermost, and last one that enters linearly, if there is one.
func (s *step) law() (law.Law, []int) {
	var active []int
	ranks, joint := make([]int, len(s.laws)), 0
	for i, l := range s.laws {
		matters := func(z []float64) bool { f := s.along(z, i); return f(z[i]) != f(s.middle[i]) }
		if !slices.ContainsFunc(s.points, matters) {
			continue
		}
		if active = append(active, i); len(l.Parts()) > 0 {
			joint, ranks[i] = joint+1, 1
			if _, straight := s.samplings[i].Straight(s.along(s.middle, i)); straight {
				ranks[i] = 3 - min(1, len(l.Breaks()))
			}
		}
	}
	if joint > law.MaxJoint {
		return law.Invalid("the next state depends on %d continuous shocks, but the limit is %d: declare the sum or the product of some as one shock", joint, law.MaxJoint), active
	}
	if active == nil {
		return law.Point(s.at(s.middle)), nil
	}
	slices.SortStableFunc(active, func(i, j int) int { return ranks[i] - ranks[j] })
	return s.sum(active), active
}

// sum returns the law over some shocks. One that only adds a term of its own is taken apart, which saves a level of nesting.
func (s *step) sum(over []int) law.Law {
	base := s.at(s.middle)
	for k, i := range over {
		term := s.along(s.middle, i)
		mixes := func(z []float64) bool {
			own, rest := term(z[i]), s.along(z, i)(s.middle[i])
			return !agree(s.at(z)-rest, own-base, math.Abs(own)+math.Abs(rest)+math.Abs(base))
		}
		if len(over) > 1 && !slices.ContainsFunc(s.points, mixes) {
			return law.SumOver(s.sum(slices.Delete(slices.Clone(over), k, k+1)), s.given(s.middle, over[k:k+1]).Affine(-base, 1))
		}
	}
	return s.given(s.middle, over)
}

// given returns the law over some shocks, with the others at z.
func (s *step) given(z []float64, over []int) law.Law {
	i, f := over[0], s.along(z, over[0])
	if len(over) == 1 {
		curve := s.samplings[i].Curve(f)
		curve.Undefined = func(v float64) law.Law {
			return law.Invalid("the next state is %g at the shocks %.10g", f(v), with(z, i, v))
		}
		return s.laws[i].Map(curve)
	}
	return s.laws[i].Compound(law.Conditional{
		Given:    func(v float64) law.Law { return s.given(with(z, i, v), over[1:]) },
		Features: func(_, _ float64) (breaks, flanks []float64) { return s.samplings[i].Breaks(f), nil },
	})
}

// A family recognises the function at any state as shift + scale·g, for the g that it is at the reference. Most kernels
// are of that kind, and then need one table in all where they would need an integral for each state.
type family struct {
	*cloud
	law    law.Law
	active []int
	// values holds g on the cloud. The fit passes through the two points whose indices are in anchors.
	values  []float64
	anchors [2]int
}

// newFamily returns nil unless the law from the reference is valid, and more than a point.
func (s *step) newFamily() *family {
	l, active := s.law()
	if l.Err() != nil || active == nil {
		return nil
	}
	fam, middle := &family{cloud: s.cloud, law: l.Frozen(), active: active}, s.at(s.middle)
	for n, z := range s.points {
		fam.values = append(fam.values, s.at(z))
		// One anchor lies near the middle and the other far from it, so that neither the shift nor the scale loses digits.
		distance := func(n int) float64 { return math.Abs(fam.values[n] - middle) }
		if distance(n) < distance(fam.anchors[0]) {
			fam.anchors[0] = n
		}
		if distance(n) > distance(fam.anchors[1]) {
			fam.anchors[1] = n
		}
	}
	return fam
}

// match returns the law from the step's state, if it is a member of the family to within rounding.
func (fam *family) match(s *step) (law.Law, bool) {
	z := make([]float64, len(fam.laws))
	at := func(n int) float64 { copy(z, fam.points[n]); return s.At(s.x, z) }
	near, far, g := at(fam.anchors[0]), at(fam.anchors[1]), fam.values[fam.anchors[0]]
	rise := fam.values[fam.anchors[1]] - g
	scale := (far - near) / rise
	// Else the rounding of a large x would be noise in the width.
	if math.Abs(far-near-rise) <= law.SampleRounding*(math.Abs(near)+math.Abs(far)+math.Abs(g)) {
		scale = 1
	}
	for n, v := range fam.values {
		if !(math.Abs(at(n)-near-scale*(v-g)) <= law.SampleRounding*(math.Abs(near)+math.Abs(scale)*(math.Abs(v)+math.Abs(g)))) {
			return law.Law{}, false
		}
	}
	// A fixed atom would seem to move with the rounding of the fit.
	return fam.law.Affine(near-scale*g, scale), len(fam.law.Atoms()) == 0
}
