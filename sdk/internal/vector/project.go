package vector

import (
	"context"
	"errors"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/internal/square"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const order = legendre.Order

const (
	// Fitted: these affect only speed and memory. A row of a density or a mixture is far larger than one product.
	shockRowsPerMessage, densityRowsPerMessage, mixedRowsPerMessage = 1024, 64, 16
	// Derived: a normal law has 1.1e-19 beyond this many deviations, about what is negligible.
	normalRadius = 9
)

// Project sends a row for each state of the request.
func (c *Chain) Project(ctx context.Context, request *wire.VectorProjectRequest, send func(*wire.VectorRows) error) error {
	states, err := c.states(request.GetStates())
	if err != nil {
		return err
	}
	if err := c.checkProjection(request); err != nil {
		return err
	}
	frame := square.Matrix(slices.Collect(slices.Chunk(request.GetFrame(), c.Dimension)))
	p, size := &projector{Chain: c, known: map[lawKey]projection{}, held: make([]int, c.Dimension)}, shockRowsPerMessage
	build := func(r rows, _ int, states [][]float64) error { return p.projectShocks(r, states, frame, request) }
	switch {
	case c.Moves == nil:
		build, size = func(r rows, _ int, states [][]float64) error { return c.projectDensity(r, states, frame, request) }, densityRowsPerMessage
	case c.dependent() && !request.GetMarginal():
		build = func(r rows, first int, states [][]float64) error {
			return c.projectMixtures(r, first, states, frame, request)
		}
		if c.shared() {
			size = mixedRowsPerMessage
		}
	default:
		p.translates = c.findTranslates(c.linearMap(frame, request.GetOrigin()), states, request)
	}
	chunks := slices.Collect(slices.Chunk(states, size))
	return stream(ctx, len(chunks), func(i int, r rows) error { return build(r, i*size, chunks[i]) }, send)
}

// projectMixtures adds the rows of the request's states from the first on.
func (c *Chain) projectMixtures(r rows, first int, states [][]float64, frame square.Matrix, request *wire.VectorProjectRequest) error {
	const leastTolerance = 1e-13 // what rounding leaves of a row of thousands of entries
	mixers, nested := make([]*mixer, len(c.Moves)), make([]bool, len(c.Moves))
	for to := range mixers {
		nested[to] = len(request.GetPoints()) > 0 && c.nests(c.Moves[to])
		mixers[to] = newMixer(c, &c.Moves[to], c.linearMap(frame, request.GetOrigin()), request.GetAxes())
	}
	for n, x := range states {
		from := 0
		if c.Regimes > 0 {
			from = int(request.GetRegimes()[first+n])
		}
		chances, err := c.chances(from, x)
		if err != nil {
			return err
		}
		count, rowError, ended, outside := uint32(0), 0.0, 0.0, make([]float64, 2*c.Dimension)
		for to, p := range chances {
			if p == 0 {
				continue
			}
			q := mixers[to]
			if nested[to] {
				err = q.sample(from, x, int(request.GetPoints()[first+n]))
			} else {
				err = q.mix(from, x, max(leastTolerance, request.GetTolerance()))
			}
			if err != nil {
				return err
			}
			for _, t := range q.terms {
				ended += p * t.ended
				for k := range outside {
					outside[k] += p * t.weight * t.outside[k/2][k%2]
				}
			}
			count, rowError = count+q.addTerms(r, p, to*int(request.GetAxes()[0].GetSize())), rowError+p*q.termsError
			r.Entanglement = max(r.Entanglement, q.dependence)
		}
		r.Terms, r.Errors, r.Outside = append(r.Terms, count), append(r.Errors, rowError), append(r.Outside, outside...)
		if c.tally != wire.Tally_TALLY_UNSPECIFIED {
			r.Ended = append(r.Ended, ended)
		}
	}
	return nil
}

func (c *Chain) checkProjection(request *wire.VectorProjectRequest) error {
	n := c.Dimension
	valid := len(request.GetFrame()) == n*n && len(request.GetOrigin()) == n && len(request.GetAxes()) == n && (n <= maxAxes || !c.dependent())
	valid = valid && (c.Regimes == 0 || request.GetMarginal() || n*len(request.GetRegimes()) == len(request.GetStates()))
	valid = valid && (len(request.GetPoints()) == 0 || n*len(request.GetPoints()) == len(request.GetStates()))
	for _, axis := range request.GetAxes() {
		size := int(axis.GetSize())
		if c.Moves == nil {
			valid = valid && size > 0 && len(axis.GetNodes()) == size && len(axis.GetWeights()) == size
		} else {
			valid = valid && len(axis.GetPanels()) > 0 && len(axis.GetAtoms()) <= size
		}
		for _, p := range axis.GetPanels() {
			valid = valid && int(p.GetFirst())+len(p.GetCoefficients())/order <= size
		}
	}
	if !valid {
		return errors.New("the test functions do not fit the kernel's state")
	}
	return nil
}

// A projected law is one factor, with the probabilities that miss the panels.
type projected struct {
	factor  uint32
	outside [2]float64
}

// A lawKey identifies a law of up to two parts, or a point, on one axis.
type lawKey struct {
	axis  int
	parts [2]law.Part
	atom  law.Atom
}

func keyOf(axis int, l law.Law) (key lawKey, ok bool) {
	key.axis = axis
	copy(key.parts[:], l.Parts())
	if len(l.Atoms()) > 0 {
		key.atom = l.Atoms()[0]
	}
	return key, len(l.Parts()) <= len(key.parts) && len(l.Atoms()) <= 1
}

// maxCached bounds the projections that a projector keeps for each axis.
// Fitted: it is above the number of nodes on one, and affects only speed and memory.
const maxCached = 2048

// A projection is the mean of each test function of an axis, with the probabilities that miss the panels.
type projection struct {
	values  []float64
	outside [2]float64
}

// A projector serves one request. It remembers its first projections, since a
// shock that depends on only the last coordinate has the same laws in every message.
type projector struct {
	*Chain
	mutex sync.Mutex
	known map[lawKey]projection
	held  []int
	// translates holds those of each axis, or nil.
	translates []*translates
}

// project may overwrite buffer, and return it.
func (c *projector) project(buffer []float64, l law.Law, a int, axis *wire.TestAxis) projection {
	if p, ok := c.translates[a].project(buffer, l); ok {
		return p
	}
	key, keyed := keyOf(a, l)
	c.mutex.Lock()
	p, known := c.known[key]
	c.mutex.Unlock()
	if keyed && known {
		return p
	}
	p = projection{values: buffer[:axis.GetSize()]}
	clear(p.values)
	p.outside = projectLaw(p.values, l, axis)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if keyed && c.held[a] < maxCached {
		c.known[key], c.held[a] = projection{slices.Clone(p.values), p.outside}, c.held[a]+1
	}
	return p
}

func (c *projector) projectShocks(r rows, states [][]float64, frame square.Matrix, request *wire.VectorProjectRequest) error {
	m := c.linearMap(frame, request.GetOrigin())
	shocks, laws := make([]dist.Law, c.Dimension), make([]law.Law, c.Dimension)
	seen, quanta := map[lawKey]projected{}, quantaOf(frame, request)
	var buffer []float64
	for _, x := range states {
		if err := c.Shocks(shocks, x); err != nil {
			return err
		}
		r.Entanglement = max(r.Entanglement, m.apply(laws, shocks))
		r.Terms = append(r.Terms, 1)
		for a, axis := range request.GetAxes() {
			if quanta[a] > 0 {
				laws[a] = rounded(laws[a], quanta[a], axis)
			}
			key, keyed := keyOf(a, laws[a])
			p, known := seen[key]
			if !keyed || !known {
				buffer = slices.Grow(buffer[:0], padded(axis))[:padded(axis)]
				fresh := c.project(buffer, laws[a], a, axis)
				if p = (projected{r.factor(0, fresh.values), fresh.outside}); keyed {
					seen[key] = p
				}
			}
			r.Factors, r.Outside = append(r.Factors, p.factor), append(r.Outside, p.outside[:]...)
		}
	}
	return nil
}

// A linearMap finds the laws of u = frame·(x' - origin) = loadings·(z - rest) from those of the shocks z.
type linearMap struct {
	loadings square.Matrix
	rest     []float64
}

func (c *Chain) linearMap(frame square.Matrix, origin []float64) linearMap {
	m := linearMap{loadings: frame, rest: slices.Clone(origin)}
	if c.Loadings != nil {
		// A frame that undoes the loadings must do so exactly, or two axes would seem to share a shock. The share is fitted.
		const rounding = 4 * fp.Epsilon
		m.loadings = frame.Times(c.Loadings)
		for a, row := range m.loadings {
			for j := range row {
				size := 0.0
				for i, loading := range c.Loadings {
					size += math.Abs(frame[a][i] * loading[j])
				}
				if math.Abs(row[j]) < rounding*size {
					row[j] = 0
				}
			}
		}
	}
	for i, row := range c.inverseLoadings {
		m.rest[i] = vec.Dot(row, origin)
	}
	return m
}

// apply sets dst to the laws of the coordinates of u. It returns the largest covariance between
// two of them, or +Inf if they depend in another way: only sums of normal shocks stay in closed form.
func (m *linearMap) apply(dst []law.Law, shocks []dist.Law) (dependence float64) {
	for a, row := range m.loadings {
		var shift, variance float64
		other := -1
		for i, weight := range row {
			if weight == 0 {
				continue
			}
			centre, spread, normal := asNormal(law.Law(shocks[i]))
			if shift += weight * (centre - m.rest[i]); normal {
				variance += weight * spread * weight * spread
				continue
			}
			if other >= 0 || slices.ContainsFunc(m.loadings[:a], func(earlier []float64) bool { return earlier[i] != 0 }) {
				dependence = math.Inf(1)
			}
			other = i
		}
		switch {
		case other >= 0:
			if dst[a] = law.Law(shocks[other]).Affine(shift, row[other]); variance > 0 {
				dependence = math.Inf(1)
			}
		case variance > 0:
			dst[a] = law.Of(law.Normal{}, shift, math.Sqrt(variance))
		default:
			dst[a] = law.Point(shift)
		}
		for _, earlier := range m.loadings[:a] {
			covariance := 0.0
			for i, l := range shocks {
				_, spread, _ := asNormal(law.Law(l))
				covariance += row[i] * spread * earlier[i] * spread
			}
			dependence = max(dependence, math.Abs(covariance))
		}
	}
	return dependence
}

// panelAt returns the number of the first panel that ends beyond u, or of the last.
func panelAt(axis *wire.TestAxis, u float64) int {
	return sort.Search(len(axis.Panels)-1, func(i int) bool { return axis.Panels[i].Upper > u })
}

// projectLaw adds the mean of each test function to dst.
func projectLaw(dst []float64, l law.Law, axis *wire.TestAxis) (outside [2]float64) {
	panels := axis.GetPanels()
	lower, upper := panels[0].GetLower(), panels[len(panels)-1].GetUpper()
	for _, a := range l.Atoms() {
		switch k := slices.Index(axis.GetAtoms(), a.At); {
		case k >= 0:
			dst[len(dst)-len(axis.GetAtoms())+k] += a.Mass
		case a.At < lower:
			outside[0] += a.Mass
		case a.At >= upper:
			outside[1] += a.Mass
		default:
			var moments vec.Block
			p := panels[panelAt(axis, a.At)]
			quad.Legendre(moments[:], max(-1, legendre.Local(a.At, p.Lower, p.Upper)))
			addPanel(dst, p, &moments, a.Mass)
		}
	}
	for i := range l.Parts() {
		part := &l.Parts()[i]
		t := law.TableOf(part.Shape)
		outside[0] += part.Weight * t.Between(part.Standard(math.Inf(-1), lower))
		outside[1] += part.Weight * t.Between(part.Standard(upper, math.Inf(1)))
		lo, hi := t.Range()
		if part.Shape == (law.Normal{}) && !part.Clipped() {
			lo, hi = -normalRadius, normalRadius
		}
		lo, hi = part.Shift+part.Scale*lo, part.Shift+part.Scale*hi
		for _, p := range panels[panelAt(axis, min(lo, hi)) : panelAt(axis, max(lo, hi))+1] {
			var moments vec.Block
			part.Project(&moments, t, p.Lower, p.Upper, 1)
			if math.Abs(moments[0]) > negligible {
				addPanel(dst, p, &moments, 1)
			}
		}
	}
	return outside
}

func addPanel(dst []float64, p *wire.TestPanel, moments *vec.Block, weight float64) {
	count := len(p.Coefficients) / order
	dst = dst[p.First:][:count]
	for k, m := range moments {
		vec.AddScaled(dst, weight*m, p.Coefficients[k*count:])
	}
}
