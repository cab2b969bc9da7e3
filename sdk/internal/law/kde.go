package law

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
)

// kde is an equal mixture of unit normals, one at each of the sorted centres.
type kde struct {
	line
	centres []float64
}

// The same data gives the same shape, so that a sweep tabulates it once. Fitted: few are kept, since each holds its data.
const cachedEstimates = 16

var estimates = memo.Cache[[sha256.Size]byte, *kde]{Size: cachedEstimates}

// Empirical returns the Gaussian kernel density estimate of the data, with
// Silverman's bandwidth, shrunk toward the mean so that the law keeps the
// data's mean and variance.
//
// The bandwidth is 0.9 min(sd, IQR / 1.34) n^(-1/5): Silverman, Density Estimation for Statistics and Data
// Analysis (1986), section 3.4.2. For the shrinking see Jones, Comput. Statist. Data Anal. 11 (1991).
func Empirical(data []float64) Law {
	if slices.ContainsFunc(data, func(v float64) bool { return !fp.Finite(v) }) {
		return Invalid("empirical needs finite numbers")
	}
	sorted := slices.Sorted(slices.Values(data))
	if len(sorted) < 2 || sorted[0] == sorted[len(sorted)-1] {
		return Invalid("empirical needs at least two different values")
	}
	mean, sd := stat.PopMeanStdDev(sorted, nil)
	spread := (stat.Quantile(0.75, stat.Empirical, sorted, nil) - stat.Quantile(0.25, stat.Empirical, sorted, nil)) / 1.34
	if spread == 0 || spread > sd {
		spread = sd
	}
	bandwidth := 0.9 * spread * math.Pow(float64(len(sorted)), -0.2)
	bytes := make([]byte, 0, 8*len(sorted))
	for i, v := range sorted {
		sorted[i] = (v - mean) / bandwidth
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(sorted[i]))
	}
	shape := estimates.Get(sha256.Sum256(bytes), func() *kde { return &kde{centres: sorted} })
	return Of(shape, mean, bandwidth*sd/math.Hypot(sd, bandwidth))
}

func (k *kde) Tail(z float64, upper bool) float64 { return integratedTail(k, z, upper) }
func (k *kde) Sample(r *rand.Rand) float64 {
	return k.centres[r.IntN(len(k.centres))] + r.NormFloat64()
}

// Fitted: the sum stops at a kernel with this share of it. The margin below rounding allows for the many that follow.
const negligibleKernel = 1e-20

func (k *kde) Density(z float64) float64 {
	nearest := sort.SearchFloat64s(k.centres, z)
	sum := 0.0
	for _, side := range [2]struct{ from, step int }{{nearest, 1}, {nearest - 1, -1}} {
		for i := side.from; i >= 0 && i < len(k.centres); i += side.step {
			term := Normal{}.Density(z - k.centres[i])
			if sum += term; term <= negligibleKernel*sum {
				break
			}
		}
	}
	return sum / float64(len(k.centres))
}

func (k *kde) Cuts() []float64 {
	cuts := []float64{k.centres[0] - 2}
	for _, c := range k.centres {
		if last := cuts[len(cuts)-1]; c > last {
			cuts = append(cuts, max(last, c-2), c+2)
		}
	}
	return cuts
}
