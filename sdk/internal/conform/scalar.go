package conform

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
)

// All are fitted: smaller values accuse a sound kernel of its rounding, and larger ones pass a small fault.
const (
	// probabilityTolerance is the gap allowed between two ways to compute one probability.
	probabilityTolerance = 1e-7
	// An infimum may exceed the density by this share of it, and of the density's usual height.
	infimumTolerance, infimumFloor = 1e-8, 1e-13
	// placeRounding is the relative error of a y that the kernel computes from x.
	placeRounding = 1e-14
	// A point beside an atom, and a state beside a jump or a bound, lie this far from it, relative to their scale.
	atomClearance, edgeClearance = 1e-9, 1e-6
)

// A step is the move from one state, with the points at which it is examined.
type step struct {
	regime int
	x      float64
	// law is invalid if the kernel has no proper law at x.
	law law.Law
	// ys lie where the mass is, and spread is its width.
	ys     []float64
	spread float64
}

func newStep(regime int, x float64, l law.Law) step {
	s := step{regime: regime, x: x, law: l, spread: cmp.Or(l.Summary().Spread, 1)}
	for _, p := range probabilities {
		s.ys = append(s.ys, l.Quantile(p))
	}
	// Beside an atom rather than on it, where rounding would decide.
	for _, a := range l.Atoms() {
		nudge := atomClearance * (s.spread + math.Abs(a.At))
		s.ys = append(slices.DeleteFunc(s.ys, func(y float64) bool { return math.Abs(y-a.At) < nudge }), a.At-nudge, a.At+nudge)
	}
	slices.Sort(s.ys)
	s.ys = slices.Compact(s.ys)
	return s
}

// A scalarRun checks a kernel on the line.
type scalarRun struct {
	*run
	Origin
	chain *scalar.Chain
	// reference and unhinted tabulate Density, with and without the author's hints.
	reference, unhinted *scalar.Density
}

func (r *run) checkScalar(s Subject) func(Subject) []call {
	k := &scalarRun{run: r, Origin: s.Origin, chain: s.Scalar}
	stepFrom := k.lawStep
	if s.Density != nil {
		k.prepareDensity()
		stepFrom = k.densityStep
	}
	var steps []step
	recursion := sync.OnceValues(k.compileRecursion)
	examine := func(regime int, x float64) step {
		st := stepFrom(regime, x)
		if steps = append(steps, st); st.law.Err() == nil {
			if k.checkDeclarations(st); k.chain.Recursion != "" {
				k.check("recursion", func() error {
					compare, err := recursion()
					if err != nil {
						return err
					}
					return compare(st)
				})
			}
		}
		return st
	}
	// Fixed states, and then those that the chain itself goes to from the first.
	for _, x := range k.startingStates() {
		for regime := range max(1, k.chain.Regimes) {
			examine(regime, x)
		}
	}
	st := steps[0]
	for _, p := range pathQuantiles {
		if st.law.Err() == nil {
			if x := st.law.Quantile(p); x >= k.chain.Lower && x <= k.chain.Upper {
				st = examine(0, x)
			}
		}
	}
	return func(s Subject) []call { return scalarCalls(s, steps) }
}

// startingStates returns moderate states within the state space, and those beside the jumps. None is a round number.
func (k *scalarRun) startingStates() (xs []float64) {
	lo, hi := k.chain.Lower, k.chain.Upper
	for _, d := range startingDistances {
		switch {
		case !math.IsInf(lo, 0) && !math.IsInf(hi, 0):
			xs = append(xs, lo+(hi-lo)*d/(1+d))
		case !math.IsInf(lo, 0):
			xs = append(xs, lo+d*max(1, edgeClearance*math.Abs(lo)))
		case !math.IsInf(hi, 0):
			xs = append(xs, hi-d*max(1, edgeClearance*math.Abs(hi)))
		default:
			xs = append(xs, d, -mirrorStretch*d)
		}
	}
	k.check("values", func() error {
		k.doing = func() string { return "Jumps" }
		jumps := k.chain.Jumps()
		for _, jump := range jumps[:min(len(jumps), maxExamined)] {
			nudge := edgeClearance * min(jump-lo, hi-jump, 1+math.Abs(jump))
			xs = append(xs, jump-nudge, jump+nudge)
		}
		return nil
	})
	return xs
}

// from words a state, for a failure that has no single y.
func (k *scalarRun) from(regime int, x float64) string {
	if k.chain.Regimes > 0 {
		return fmt.Sprintf("at x = %.10g in regime %d", x, regime)
	}
	return fmt.Sprintf("at x = %.10g", x)
}

// lawStep checks a kernel that returns laws. Their mass, CDF and the like are the SDK's own work.
func (k *scalarRun) lawStep(regime int, x float64) step {
	s := step{regime: regime, x: x}
	var total float64
	valid := k.check("values", func() error {
		k.doing = func() string { return "the step " + k.from(regime, x) }
		for to := range max(1, k.chain.Regimes) {
			p, l := k.chain.Move(regime, to, x)
			if total += p; !(p >= 0) {
				return fmt.Errorf("%s the probability of regime %d is %g, but it must be a number and not negative", k.from(regime, x), to, p)
			}
			if p > 0 && l.Err() != nil {
				return fmt.Errorf("%s the law of y is not valid: %w; if the chain never gets there, say so with StateSpace", k.from(regime, x), l.Err())
			}
		}
		return nil
	})
	if valid && k.check("mass", func() error {
		l, err := k.chain.Next(regime, x)
		if err != nil {
			return fmt.Errorf("%s the probabilities of the next regimes add up to %.12g, not 1", k.from(regime, x), total)
		}
		s = newStep(regime, x, l)
		return nil
	}) {
		k.check("support", func() error { return k.staysInside(s) })
	}
	return s
}

func (k *scalarRun) staysInside(s step) error {
	lo, hi := k.chain.Lower, k.chain.Upper
	outside := func(mass, y float64) error {
		if mass <= rounding {
			return nil
		}
		return fmt.Errorf("%s: y is outside the state space [%g, %g], which the chain leaves with probability %.3g", at(s.x, y), lo, hi, mass)
	}
	below, above := s.law.CDF(math.Nextafter(lo, math.Inf(-1))), s.law.Survival(hi)
	return cmp.Or(outside(below, s.law.Quantile(below/2)), outside(above, s.law.Quantile(1-above/2)))
}

// checkDeclarations compares each optional method with the law of the step.
func (k *scalarRun) checkDeclarations(s step) {
	c := k.chain
	if c.CDF != nil {
		k.check("cdf", func() error { return k.compareCDF(s, "CDF", func(y float64) float64 { return c.CDF(s.x, y) }) })
	}
	if c.Linear != nil {
		k.check("linear", func() error {
			return k.compareCDF(s, "the distribution function that follows from Linear", func(y float64) float64 { return c.Linear.Innovation.CDF(y - c.Linear.Slope*s.x) })
		})
	}
	if c.Scaled != nil && c.Formulas == nil {
		k.check("scaled", func() error {
			return k.compareCDF(s, "the distribution function that follows from Scaled", c.Scaled.Innovation.Affine(c.Scaled.At([]float64{s.x})).CDF)
		})
	}
	if c.Features != nil && c.Read {
		k.check("features", func() error { return k.checkFeatures(s) })
	}
	if k.Hints != nil && k.Hints.Flanks != nil {
		k.check("features", func() error { return k.checkFlanks(s) })
	}
	if c.Sample != nil {
		k.check("sampler", func() error { return k.compareSamples(s, "Sample", c.Sample) })
	}
	if c.Infimum != nil && c.Regimes == 0 {
		k.check("infimum", func() error { return k.compareInfimum(s) })
	}
	if c.Drift != nil {
		k.check("drift", func() error {
			k.doing = func() string { return "Drift " + k.from(s.regime, s.x) }
			if v := c.Drift(s.x); !(v >= 1) {
				return fmt.Errorf("%s Drift is %g, but it must be at least 1", k.from(s.regime, s.x), v)
			}
			return nil
		})
	}
}

// compareCDF names the point with the largest gap.
func (k *scalarRun) compareCDF(s step, name string, cdf func(y float64) float64) (failure error) {
	worst := probabilityTolerance
	for _, y := range s.ys {
		k.doing = func() string { return name + " " + at(s.x, y) }
		got, want := cdf(y), s.law.CDF(y)
		// Beside a singular point, the rounding of y itself moves the probability.
		nudge := placeRounding * (math.Abs(y) + math.Abs(s.x))
		if gap := math.Abs(got-want) - (s.law.CDF(y+nudge) - s.law.CDF(y-nudge)); !(gap <= worst) {
			worst, failure = gap, fmt.Errorf("%s %s is %.10g, but the kernel's mass up to y is %.10g", at(s.x, y), name, got, want)
		}
	}
	return failure
}

// Fitted: so many draws show a distribution function that is off by 0.025. More show less, and take longer.
const draws = 20_000

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// implausible reports whether a share of the draws is too far from its probability to be chance.
// By Bernstein's inequality a correct sampler is accused less than once in 1e9 comparisons.
func implausible(share, probability float64) bool {
	const logOdds = 22 // derived: 2 e^-22 < 1e-9
	gap := math.Abs(share - probability)
	return draws*gap*gap > 2*logOdds*(max(0, probability*(1-probability))+gap/3)
}

func (k *scalarRun) compareSamples(s step, name string, sample func(*rand.Rand, float64) float64) error {
	k.doing = func() string { return name + " " + k.from(s.regime, s.x) }
	random, counts := seeded(), make([]int, len(s.ys)+1)
	for range draws {
		y := sample(random, s.x)
		if !(y >= k.chain.Lower && y <= k.chain.Upper) || math.IsInf(y, 0) {
			return fmt.Errorf("%s: %s drew this y, which is not a finite state in [%g, %g]", at(s.x, y), name, k.chain.Lower, k.chain.Upper)
		}
		bin, _ := slices.BinarySearch(s.ys, y)
		counts[bin]++
	}
	below := 0
	for i, y := range s.ys {
		below += counts[i]
		if share, want := float64(below)/draws, s.law.CDF(y); implausible(share, want) {
			return fmt.Errorf("%s %s put %.4g of %d draws at or below y, but the kernel's mass up to y is %.4g", at(s.x, y), name, share, draws, want)
		}
	}
	return nil
}

func (k *scalarRun) compareInfimum(s step) error {
	const points = 33
	for _, width := range infimumRadii {
		reach := min(width*s.spread, (s.x-k.chain.Lower)/2, (k.chain.Upper-s.x)/2)
		lo, hi := s.x-reach, s.x+reach
		for _, y := range s.ys {
			k.doing = func() string { return fmt.Sprintf("Infimum over x in [%.10g, %.10g] at y = %.10g", lo, hi, y) }
			infimum := k.chain.Infimum(lo, hi, y)
			if !(infimum >= 0) {
				return fmt.Errorf("%s is %g, but it must be a number and not negative", k.doing(), infimum)
			}
			for i := range points {
				x := min(hi, lo+(hi-lo)*float64(i)/(points-1))
				if density := k.densityAt(x, y); infimum > density*(1+infimumTolerance)+infimumFloor/s.spread {
					return fmt.Errorf("%s the density is %.10g, below the %.10g that Infimum gives for x in [%.10g, %.10g]", at(x, y), density, infimum, lo, hi)
				}
			}
		}
	}
	return nil
}

// densityAt returns NaN where a law is not valid, which another check reports.
func (k *scalarRun) densityAt(x, y float64) float64 {
	if k.Density != nil {
		return k.Density(x, y)
	}
	if _, l := k.chain.Move(0, 0, x); l.Err() == nil {
		return l.Density(y)
	}
	return math.NaN()
}

// scalarCalls returns a call of each of the author's methods from each step.
func scalarCalls(s Subject, steps []step) (calls []call) {
	c := s.Scalar
	for i, st := range steps {
		x, y := st.x, st.x
		// Another quantile each time: at one alone a shifted law gives one value, which hides a mix-up of calls.
		if len(st.ys) > 0 {
			y = st.ys[(len(st.ys)/2+i)%len(st.ys)]
		}
		add := func(present bool, name string, run func() []float64) {
			if present {
				calls = append(calls, call{name + " " + at(x, y), run})
			}
		}
		add(s.Density == nil, "the law of the next state", func() (values []float64) {
			for to := range max(1, c.Regimes) {
				p, l := c.Move(st.regime, to, x)
				if values = append(values, p); l.Err() == nil {
					values = append(values, l.Density(y), l.CDF(y))
				}
			}
			return values
		})
		add(c.Infimum != nil, "Infimum", func() []float64 { return []float64{c.Infimum(x, x, y)} })
		add(c.Drift != nil, "Drift", func() []float64 { return []float64{c.Drift(x)} })
		if s.Density == nil {
			continue
		}
		hints := s.Hints
		add(true, "Density", func() []float64 { return []float64{s.Density(x, y)} })
		add(c.CDF != nil, "CDF", func() []float64 { return []float64{c.CDF(x, y)} })
		add(c.Sample != nil, "Sample, with one seed,", func() []float64 { return []float64{c.Sample(seeded(), x)} })
		add(hints.Support != nil, "Support", func() []float64 { return pair(hints.Support(x)) })
		add(hints.Locate != nil, "Locate", func() []float64 { return pair(hints.Locate(x)) })
		add(hints.Breakpoints != nil, "Breakpoints", func() []float64 { return slices.Clone(hints.Breakpoints(x)) })
		add(hints.Atoms != nil, "Atoms", func() (values []float64) {
			for _, a := range hints.Atoms(x) {
				values = append(values, a.At, a.Mass)
			}
			return values
		})
		add(s.Batched, "Densities", func() []float64 {
			values := make([]float64, repeatedBatch)
			c.Densities(values, x, slices.Repeat([]float64{y}, len(values)))
			return values
		})
	}
	return calls
}

func pair(a, b float64) []float64 { return []float64{a, b} }
