package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// DefaultTolerance is the adaptive method's unless the model sets one.
const DefaultTolerance = 1e-8

// The names of the methods.
const (
	Adaptive = "adaptive"
	Minorant = "minorant"
)

// A Model is a model block, not yet evaluated.
type Model struct {
	Name string

	config *Config
	block  *hclsyntax.Block
	// recalled and recalledDefinitions stand in for the configuration of a model that has none behind it.
	recalled            string
	recalledDefinitions []string
}

// Recall returns a model of an earlier run, which has only a name, a source and definitions.
func Recall(name, source string, definitions []string) *Model {
	return &Model{Name: name, recalled: source, recalledDefinitions: definitions}
}

// HasBuiltinKernel reports whether the kernel's label names no plugin.
func (m *Model) HasBuiltinKernel() bool {
	return m.block != nil && slices.ContainsFunc(m.block.Body.Blocks, func(b *hclsyntax.Block) bool {
		return b.Type == "kernel" && len(b.Labels) == 1 && !strings.Contains(b.Labels[0], "/")
	})
}

// Source returns the block as it is written.
func (m *Model) Source() string {
	if m.block == nil {
		return m.recalled
	}
	at := m.block.Range()
	return string(at.SliceBytes(m.config.Files[at.Filename].Bytes))
}

// KernelRange returns the place of the kernel's first argument, or else of the model's heading.
func (m *Model) KernelRange() hcl.Range {
	for _, block := range m.block.Body.Blocks {
		if arguments := attributes(block.Body); block.Type == "kernel" && len(arguments) > 0 {
			return arguments[0].SrcRange
		}
	}
	return m.block.DefRange()
}

// A Spec is everything that one solve needs, evaluated and checked.
type Spec struct {
	Name   string
	At     hcl.Range
	Kernel *Component
	// Partition and Minimizer are nil unless written, or needed by the method.
	Partition, Minimizer *Component
	Method               Method
	Stationary           bool
	Report               Report
	Forecasts            []Forecast
	Passages             []Passage
	Observations         []Observation
	Values               []Value
	Chain                *Chain
	// Calibration is nil unless some variables are still to be found.
	Calibration *Calibration
	Derivatives []Parameter
	// Shocks holds the law of each.
	Shocks []Argument
	// Warnings say what was skipped or assumed in reading data files.
	Warnings []string

	data   []*eval.Data
	config *Config
	// The spec is the model at a sweep point, with other values for some parameters.
	model   *Model
	point   Point
	changed map[string]eval.Value
}

// A Method is a method block.
type Method struct {
	Name      string
	Tolerance float64
	// Weak is the tolerance in the Wasserstein metric, or 0 unless the model sets one.
	Weak float64
	// Prove asks for a proof of the stationary law.
	Prove bool
	// Anchor has a number for each coordinate, or is nil for the default.
	Anchor []float64
	At     hcl.Range
}

var modelArguments = []string{"stationary", "derivatives"}

// modelBlocks holds the number of labels of each block.
var modelBlocks = map[string]int{
	"kernel": 1, "shocks": 0, "method": 1, "partition": 1, "minimizer": 1, "report": 0, "observe": 1, "forecast": 1, "passage": 1, "value": 1, "chain": 1, "sweep": 1, "calibrate": 0,
}

// Resolve evaluates the model at a sweep point, which is nil if it has no sweep.
// It is safe for concurrent use.
func (m *Model) Resolve(point Point) (*Spec, hcl.Diagnostics) { return m.resolve(&scope{point: point}) }

func (m *Model) resolve(in *scope) (*Spec, hcl.Diagnostics) {
	in.config, in.model = m.config, m
	r := newReader(m.block, in)
	if r.allow(modelArguments, modelBlocks); r.failed() {
		return nil, r.diags
	}
	spec := &Spec{Name: m.Name, At: r.at, Stationary: r.flag("stationary", true), Method: Method{Name: Adaptive, Tolerance: DefaultTolerance, At: r.at}}
	spec.Report.Grid, spec.config = in.point == nil && !m.config.inline, m.config
	spec.model, spec.point, spec.changed, spec.Derivatives = m, in.point, in.changed, readDerivatives(r)
	r.scope.declareShocks(m.block.Body)
	seen := map[string]hcl.Range{}
	for _, block := range m.block.Body.Blocks {
		key := block.Type
		if key == "forecast" || key == "passage" || key == "observe" || key == "value" {
			key += " " + block.Labels[0]
		}
		if first, repeated := seen[key]; repeated {
			r.add(duplicate("block", key, block.DefRange(), first))
		}
		seen[key] = block.DefRange()
		inner := newReader(block, r.scope)
		m.readBlock(spec, inner, block)
		r.add(inner.diags...)
	}
	if !r.failed() {
		r.add(spec.check(seen))
	}
	if spec.Calibration != nil && !r.failed() {
		_, problem := spec.Targeted(spec.Calibration)
		r.add(problem)
	}
	spec.Method.Prove = spec.Method.Prove || m.config.Prove && spec.Method.Name == Adaptive && spec.Stationary
	if spec.Method.Name == Minorant {
		spec.Partition = cmp.Or(spec.Partition, Builtin(wire.Kind_KIND_PARTITION, "uniform", spec.Method.At))
		spec.Minimizer = cmp.Or(spec.Minimizer, Builtin(wire.Kind_KIND_MINIMIZER, "auto", spec.Method.At))
	}
	spec.data, spec.Warnings = r.scope.data, m.warnings(r.scope.data)
	return spec, r.diags
}

func (m *Model) readBlock(spec *Spec, r *reader, block *hclsyntax.Block) {
	switch block.Type {
	case "kernel":
		spec.Kernel = m.config.readComponent(r, block)
	case "partition":
		spec.Partition = m.config.readComponent(r, block)
	case "minimizer":
		spec.Minimizer = m.config.readComponent(r, block)
	case "method":
		spec.Method = readMethod(r, block)
	case "report":
		spec.Report = readReport(r, spec.Report.Grid)
	case "forecast":
		spec.Forecasts = append(spec.Forecasts, readForecast(r, block.Labels[0], spec.Report.Grid))
	case "passage":
		spec.Passages = append(spec.Passages, readPassage(r, block.Labels[0], spec.Report.Grid))
	case "value":
		spec.Values = append(spec.Values, readDiscounted(r, block.Labels[0]))
	case "observe":
		spec.Observations = append(spec.Observations, readObservation(r, block.Labels[0], spec.Report.Grid))
	case "shocks":
		spec.Shocks = readShocks(r)
	case "calibrate":
		if r.scope.changed == nil {
			spec.Calibration = readCalibration(r)
		}
	case "chain":
		spec.Chain = readChain(r, block)
	}
}

func readMethod(r *reader, block *hclsyntax.Block) Method {
	method := Method{Name: r.label(block, Adaptive, Minorant), Tolerance: DefaultTolerance, At: r.at}
	switch method.Name {
	case Adaptive:
		r.allow([]string{"tolerance", "prove"}, nil)
		method.Prove = r.flag("prove", false)
		method.Tolerance = r.number("tolerance", rule{"a number strictly between 0 and 1", probability.holds}, DefaultTolerance)
		if _, set := block.Body.Attributes["tolerance"]; set {
			method.Weak = method.Tolerance
		}
	case Minorant:
		r.allow([]string{"anchor"}, nil)
		method.Anchor = r.numbers("anchor", finiteNumber)
	}
	return method
}

// check refuses blocks that do not go together.
func (s *Spec) check(blocks map[string]hcl.Range) *hcl.Diagnostic {
	switch {
	case s.Kernel == nil:
		return eval.Errorf(s.At, "Missing kernel", `A model needs a kernel block, such as kernel "ar1" { rho = 0.9 }.`)
	case s.Minimizer != nil && s.Method.Name != Minorant:
		return eval.Errorf(s.Minimizer.At, "Unused minimizer", `Only the minorant method has a minimizer. Add method "minorant" {}, or remove this block.`)
	case s.Stationary:
		return nil
	case len(s.Observations) > 0:
		return eval.Errorf(s.Observations[0].At, "No stationary law", "An observe block needs the stationary law. Remove it, or remove stationary = false.")
	case len(s.Forecasts)+len(s.Passages)+len(s.Values) == 0:
		return eval.Errorf(s.At, "Nothing to compute", "With stationary = false a model needs a passage, a forecast or a value block.")
	}
	for _, name := range []string{"report", "chain"} {
		if at, ok := blocks[name]; ok {
			return eval.Errorf(at, "No stationary law", "A %s block needs the stationary law. Remove it, or remove stationary = false.", name)
		}
	}
	return nil
}
