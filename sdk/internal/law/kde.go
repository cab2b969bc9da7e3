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
	centres  []float64
	clusters []cluster
}

// A cluster stands for the centres at small offsets δ from a place. At the distance t from it, their kernels add up to
// φ(t)·Σ t^k·series[k], with series[k] = Σ exp(-δ²/2)·δ^k / k!. That is the fast Gauss transform (Greengard and Strain,
// SIAM Journal on Scientific and Statistical Computing 12, 1991), in powers of t so that a far tail keeps its relative accuracy.
type cluster struct {
	place  float64
	series []float64
}

// Derived: |tδ| stays below 4.9 until φ underflows, where the series still has eleven digits, and it has fourteen as far as a table goes.
// Fewer centres than leastCluster are as quickly summed one by one.
const clusterWidth, clusterTerms, leastCluster = 0.25, 32, 4

func clustersOf(centres []float64) (all []cluster) {
	single := []float64{1}
	for len(centres) > 0 {
		n := sort.SearchFloat64s(centres, centres[0]+clusterWidth)
		if n < leastCluster {
			all, centres = append(all, cluster{centres[0], single}), centres[1:]
			continue
		}
		c := cluster{(centres[0] + centres[n-1]) / 2, make([]float64, clusterTerms)}
		for _, centre := range centres[:n] {
			offset := centre - c.place
			for k, term := 0, math.Exp(-offset*offset/2); k < clusterTerms; k++ {
				c.series[k] += term
				term *= offset / float64(k+1)
			}
		}
		all, centres = append(all, c), centres[n:]
	}
	return all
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
	shape := estimates.Get(sha256.Sum256(bytes), func() *kde { return &kde{centres: sorted, clusters: clustersOf(sorted)} })
	return Of(shape, mean, bandwidth*sd/math.Hypot(sd, bandwidth))
}

func (k *kde) Tail(z float64, upper bool) float64 { return integratedTail(k, z, upper) }
func (k *kde) Sample(r *rand.Rand) float64 {
	return k.centres[r.IntN(len(k.centres))] + r.NormFloat64()
}

// Fitted: the sum stops at a kernel with this share of it. The margin below rounding allows for the many that follow.
const negligibleKernel = 1e-20

func (k *kde) Density(z float64) float64 {
	nearest := sort.Search(len(k.clusters), func(i int) bool { return k.clusters[i].place >= z })
	sum := 0.0
	for _, side := range [2]struct{ from, step int }{{nearest, 1}, {nearest - 1, -1}} {
		for i := side.from; i >= 0 && i < len(k.clusters); i += side.step {
			t := z - k.clusters[i].place
			bell, series := Normal{}.Density(t), 0.0
			if bell <= negligibleKernel*sum {
				break
			}
			for _, c := range slices.Backward(k.clusters[i].series) {
				series = series*t + c
			}
			sum += bell * series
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
