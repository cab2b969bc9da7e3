package conformance_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"sync/atomic"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// Each component here is sound until its argument `flaw` names one mistake to make.
type flawed struct {
	Flaw string `hcl:"flaw,optional"`
}

func (f flawed) pick(flaw string, wrong, right float64) float64 {
	if f.Flaw == flaw {
		return wrong
	}
	return right
}

// reset moves to 0 with probability 0.2, and otherwise to x/2 plus a triangular shock on [-1, 1].
// It implements every optional interface of a kernel that is given by its density.
type reset struct {
	flawed
	scratch float64
}

const resetMass = 0.2

func (k *reset) Density(x, y float64) float64 {
	z := y - x/2
	height := (1 - resetMass) * max(0, 1-math.Abs(z))
	switch k.Flaw {
	case "heavy":
		return 1.0001 * height
	case "heavy far out":
		return height * (1 + 0.01*min(1, max(0, math.Abs(x)-10)))
	case "negative":
		return (1 - resetMass) * (1 - math.Abs(z))
	case "NaN":
		return (1 - resetMass) * math.Pow(math.Sqrt(1-math.Abs(z)), 2)
	case "infinite":
		if z > 0.3 && z < 0.6 {
			return math.Inf(1)
		}
	case "panic":
		if z > 0.5 {
			panic("the table has no such row")
		}
	case "noisy":
		return height * (1 + 1e-14*rand.Float64())
	case "scratch field":
		k.scratch = z
	}
	return height
}

func (k *reset) Densities(dst []float64, x float64, y []float64) {
	n := len(dst)
	if k.Flaw == "batch skips the remainder" {
		n -= n % 4
	}
	for i := range n {
		dst[i] = k.Density(x, y[i]) * k.pick("batch differs", 1.000001, 1)
		if k.Flaw == "batch overwrites y" {
			y[i] -= x / 2
		}
	}
}

func (k *reset) CDF(x, y float64) float64 {
	z := min(1, max(-1, y-x/2+k.pick("cdf shifted", 1e-4, 0)))
	p := (1 - resetMass) * (0.5 + z - z*math.Abs(z)/2)
	if y >= 0 {
		p += k.pick("cdf without the atom", 0, resetMass)
	}
	return p
}

func (k *reset) Sample(r *rand.Rand, x float64) float64 {
	if k.Flaw == "sampler ignores its generator" {
		r = rand.New(rand.NewPCG(unshared.Add(1), 7))
	}
	if r.Float64() < k.pick("sampler without the atom", 0, resetMass) {
		return 0
	}
	return x/2 + (r.Float64()-r.Float64())*k.pick("sampler too narrow", 0.8, 1)
}

var unshared atomic.Uint64

func (k *reset) Support(x float64) (lo, hi float64) {
	return x/2 - 1, x/2 + k.pick("support too short", 0.9, k.pick("support reversed", -2, 1))
}

func (k *reset) Breakpoints(x float64) []float64 {
	return []float64{x/2 - 1, x/2 + k.pick("kink misplaced", 0.3, k.pick("kink is NaN", math.NaN(), 0)), x/2 + 1}
}

func (k *reset) Atoms(float64) []dist.Atom {
	return []dist.Atom{{At: k.pick("atom nowhere", math.Inf(1), 0), Mass: k.pick("atom negative", -0.2, k.pick("atom too light", 0.1, resetMass))}}
}

func (k *reset) Locate(x float64) (centre, scale float64) { return x / 2, k.pick("no scale", 0, 0.4) }

func (k *reset) Drift(x float64) float64 { return k.pick("drift below 1", 0, 1) + x*x }

func (k *reset) Infimum(lo, hi, y float64) float64 {
	if k.Flaw == "infimum at the midpoint" {
		return k.Density((lo+hi)/2, y)
	}
	return min(k.Density(lo, y), k.Density(hi, y)) - k.pick("infimum negative", 1, 0)
}

// racy keeps an intermediate value in a global variable. It is atomic so that
// the race detector stays quiet, and the check must notice the wrong values.
type racy struct{}

var lastShock atomic.Uint64

func (racy) Density(x, y float64) float64 {
	lastShock.Store(math.Float64bits(y - x/2))
	runtime.Gosched()
	z := math.Float64frombits(lastShock.Load())
	return math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
}

// growth is x' = x/2 + exponential(1) on the positive half-line, given by its law.
type growth struct{ flawed }

func (k growth) Next(x float64) dist.Law {
	return dist.Exponential(k.pick("invalid law", 2-x, 1)).Shift(x/2 - k.pick("leaves the state space", 0.1, 0))
}

func (growth) StateSpace() (lo, hi float64) { return 0, math.Inf(1) }

func (k growth) Linear() (float64, dist.Law, bool) {
	return k.pick("wrong slope", 0.51, 0.5), dist.Exponential(1), k.Flaw == "" || k.Flaw == "wrong slope"
}

// arch implements Scaled.
type arch struct{ flawed }

func (arch) Next(x float64) dist.Law { return dist.Normal(x/2, math.Hypot(1, x/2)) }

func (k arch) Scaled() (func(float64) (float64, float64), dist.Law) {
	return func(x float64) (float64, float64) { return x / 2, math.Hypot(1, k.pick("wrong scale", 0.51, 0.5)*x) }, dist.Normal(0, 1)
}

type regimes struct{ flawed }

func (regimes) Regimes() int { return 2 }

func (k regimes) Transition(from, to int, x float64) (float64, dist.Law) {
	if from == to {
		return k.pick("rows add up to more", 0.95, 0.9), dist.Normal(x/2, 1)
	}
	return k.pick("negative probability", -0.1, 0.1), dist.Normal(0, 2)
}

// plane is two independent normal autoregressions.
type plane struct{ flawed }

func (plane) Dimension() int { return 2 }

func (k plane) Density(x, y []float64) float64 {
	a, b := y[0]-x[0]/2, y[1]-x[1]/2
	return math.Exp(-(a*a+b*b)/2)/k.pick("constant of the line", math.Sqrt(2*math.Pi), 2*math.Pi) - k.pick("negative", 0.01, 0)
}

type even struct{ flawed }

func (p even) Edges(s sdk.Suggestion) ([]float64, error) {
	edges := make([]float64, s.Cells+1)
	for i := range edges {
		edges[i] = s.Lower + (s.Upper-s.Lower)*float64(i)/float64(s.Cells)
	}
	switch p.Flaw {
	case "drops the last cell":
		edges = edges[:s.Cells]
	case "drops the first cell":
		edges = edges[1:]
	case "overlaps":
		edges[2], edges[3] = edges[3], edges[2]
	case "infinite edge":
		edges[0] = math.Inf(-1)
	case "jitters":
		edges[1] += 1e-9 * rand.Float64()
	case "refuses":
		return nil, errors.New("no window will do")
	}
	return edges, nil
}

type ends struct{ flawed }

func (m ends) Minimize(dst []float64, cell sdk.Cell, y []float64) {
	lo, hi := cell.Bounds()
	t := []float64{lo, m.pick("one end only", lo, m.pick("looks outside", hi+1, hi))}
	values := make([]float64, 2*len(y))
	cell.Densities(values, t, y)
	for j := range y {
		dst[j] = min(values[j], values[len(y)+j], m.pick("reads dst", dst[j], math.Inf(1))) * m.pick("depends on the place", 1/(1+lo*lo), 1)
	}
}

type unexampled struct{ Rho float64 }

func (unexampled) Next(float64) dist.Law { return dist.Normal(0, 1) }

type unwritable struct {
	unexampled
	Table map[string]float64
}

type misdeclared struct{ growth }

func (misdeclared) Jumps() float64 { return 1 }

type unprepared struct{ growth }

func (*unprepared) Prepare() {}

// secretive has a threshold, and vouches that it has none.
type secretive struct{}

func (secretive) Next(x float64) dist.Law {
	return dist.Normal(math.Copysign(1, x-0.5), 2)
}
func (secretive) Features(_, _ float64) formula.Features { return formula.Features{} }

// miswritten states a formula whose shock is a little wider than its own.
type miswritten struct {
	Rho float64 `example:"0.5"`
}

func (k *miswritten) Next(x float64) dist.Law { return dist.Normal(k.Rho*x, 1) }
func (*miswritten) Recursion() (string, int)  { return "rho * x + normal(0, 1.001)", 1 }
