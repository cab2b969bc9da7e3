package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Table is rounded figures under a title. Its text holds no control characters.
type Table struct {
	Title string
	// Header names the columns after the first. It is empty for a plain list.
	Header []string
	// Corner names the first column, if that needs it.
	Corner string
	Rows   [][]string
}

// HasErrors reports whether the last column holds the error of each figure.
func (t Table) HasErrors() bool { return t.Header == nil && len(t.Rows[0]) == 3 }

// Wide reports whether the table needs the whole width of a page.
func (t Table) Wide() bool { return len(t.Header) > 3 }

// Facts says in a few phrases how a model was solved.
func Facts(m *result.Model) []string {
	facts := []string{m.Method + " method"}
	if m.Study != nil {
		return append(facts, "study of "+Count(len(m.Study.Levels), "level"))
	}
	if m.States > 0 {
		facts = append(facts, Count(m.States, "unknown"))
	}
	if m.Stationary != nil && m.ErrorEstimate.Exists() {
		facts = append(facts, MetricName(m.Metric)+" error below "+Bound(float64(m.ErrorEstimate)))
	}
	return facts
}

// Tables lays out all the figures of m, with at most listLength entries of each list.
func Tables(m *result.Model, listLength int) []Table {
	if m.Study != nil {
		return studyTables(m.Study)
	}
	all := Append(nil, m)
	var tables []Table
	for rest := all; len(rest) > 0; {
		first := rest[0]
		sideBySide := first.Section == Coordinate || first.Section == Regime
		n := slices.IndexFunc(rest, func(f Figure) bool {
			return f.By != first.By || f.By == "" && (f.Section != first.Section || f.Owner != first.Owner && !sideBySide)
		})
		if n < 0 {
			n = len(rest)
		}
		table := Table{Title: safe.Line(title(m, first.Key))}
		switch {
		case first.By != "":
			table.list(rest[:n], listLength)
		case sideBySide:
			table.compare(rest[:n], listLength)
		case first.Section == Chain:
			table.chain(m, rest[:n], all)
		default:
			table.list(rest[:n], listLength)
		}
		if rest = rest[n:]; len(table.Rows) > 0 {
			tables = append(tables, table)
		}
		if path := m.Forecast[first.Owner].Path; first.Section == Forecast && first.By == "" && path != nil {
			tables = append(tables, pathTables(first.Owner, path, listLength)...)
		} else if first.Section == Calibration && m.Targets != nil {
			tables = append(tables, targetTable(m.Targets))
		}
	}
	if m.Proof != nil {
		tables = append(tables, proofTable(m, listLength))
	}
	// The few figures that join the coordinates follow those of each.
	if i := slices.IndexFunc(tables, func(t Table) bool { return t.Title == title(m, Key{Section: Coordinate}) }); i > 0 && tables[i-1].Title == title(m, Key{}) {
		tables[i-1].Title = "Joint law"
		tables[i-1], tables[i] = tables[i], tables[i-1]
	}
	return tables
}

func title(m *result.Model, k Key) string {
	if k.By != "" {
		return "Derivatives in " + k.By
	}
	switch k.Section {
	case Calibration:
		return "Calibration"
	case Observed:
		return "Stationary law of " + k.Owner
	case Forecast:
		f := m.Forecast[k.Owner]
		return fmt.Sprintf("Forecast %s: %s from %s", k.Owner, Count(f.Steps, "step"), cmp.Or(f.StartLaw, place(f.Start)))
	case Passage:
		return fmt.Sprintf("Passage %s: steps until it ends", k.Owner)
	case Value:
		return fmt.Sprintf("Value %s: discounted sum of rewards", k.Owner)
	case Chain:
		name := map[string]string{"rouwenhorst": "Rouwenhorst", "maxent": "Maximum-entropy", "tauchen": "Tauchen", "": "Finite"}[m.Chain.Method]
		return name + " chain of " + Count(len(m.Chain.States), "state")
	}
	if k.Section == Stationary && m.GrowthRate != nil {
		return "Growth and stable distribution"
	}
	return [...]string{Stationary: "Stationary law", Coordinate: "Marginal laws", Regime: "Regimes", Dynamics: "Dynamics"}[k.Section]
}

func place(s result.State) string {
	parts := make([]string, len(s))
	for i, v := range s {
		parts[i] = Short(float64(v))
	}
	if len(s) == 1 {
		return parts[0]
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Label returns the figure's name for people, without its section.
func (f Figure) Label() string {
	if f.Section == Calibration {
		return safe.Line(f.Name)
	} else if f.By != "" {
		f.By = ""
		if owner := strings.TrimSuffix(Key{Section: f.Section, Owner: f.Owner}.Column(""), "."); owner != "" {
			return safe.Line(strings.Replace(owner, ".", " ", 1)) + ": " + f.Label()
		}
	}
	if own, coordinate := f.alone(); coordinate != "" {
		return coordinate + ": " + own.Label()
	}
	if pair, ok := strings.CutPrefix(f.Name, "cross_correlation"); ok {
		return "cross-correlation" + pair + ", lag " + place(f.At)
	}
	if name, ok := strings.CutPrefix(f.Name, "expect."); ok {
		return "mean of " + safe.Line(name)
	}
	if f.Section == Passage && f.Name == "probability" {
		return "probability that it ends"
	}
	if f.At == nil {
		return strings.NewReplacer("tail_index.", "tail index, ", "long_run", "long-run", "gini", "Gini coefficient", "_", " ").Replace(f.Name)
	}
	if f.Name == "tail_mean" {
		return [2]string{"mean below quantile ", "mean above quantile "}[int(2*f.At[0])] + place(f.At)
	}
	return map[string]string{
		"lorenz": "Lorenz curve at ", "density": "density at ", "cdf": "CDF at ", "quantile": "quantile ", "atom": "mass at ", "at": "at ", "reproductive_value": "reproductive value at ",
		"eigenvalue.re": "eigenvalue ", "eigenvalue.im": "imaginary part ", "autocorrelation": "autocorrelation, lag ",
	}[f.Name] + place(f.At)
}

// alone returns a figure of a forecast's or a regime's coordinate without the name of that, and the name. For any other it is empty.
func (f Figure) alone() (own Figure, coordinate string) {
	if before, name, ok := strings.Cut(f.Name, "."); ok && strings.HasPrefix(before, "x[") {
		f.Name, coordinate = name, before
	}
	return f, coordinate
}

// Text returns the value, rounded to its error.
func (f Figure) Text() string {
	if f.Name == "error_estimate" {
		return Bound(f.Value)
	}
	return Round(f.Value, f.Error)
}

// Alone is like Text, for a place that has no column for errors. It adds the error if the first digits are in doubt.
func (f Figure) Alone() string {
	if text := f.Text(); f.Error > math.Abs(f.Value)/20 && (text != "0" || f.Error > 1e-3) {
		return text + " ± " + Bound(margin(f.Value, f.Error))
	}
	return f.Text()
}

// shown reports whether a figure has a row of its own.
func (f Figure) shown(listLength int) bool {
	f, _ = f.alone()
	absentTail := strings.HasPrefix(f.Name, "tail_index") && math.IsNaN(f.Value)
	// Each regime has atoms of its own, which would take a row each.
	minorAtom := f.Section == Regime && f.Name == "atom" && f.Index > 0
	return f.Index < listLength && !absentTail && !minorAtom && f.Name != "error_estimate" && f.Name != "proof.l1_bound" && f.Name != "eigenvalue.im"
}

func (t *Table) list(figures []Figure, listLength int) {
	for i, f := range figures {
		if f.Index == listLength && f.Name != "eigenvalue.im" {
			t.Rows = append(t.Rows, []string{"… more in the JSON", "", ""})
		}
		if !f.shown(listLength) {
			continue
		}
		row, off := []string{f.Label(), f.Text(), ""}, margin(f.Value, f.Error)
		if f.Name == "eigenvalue.re" && figures[i+1].Text() != "0" {
			row[1] += strings.Replace(" + "+figures[i+1].Text(), "+ -", "- ", 1) + "i"
			off = max(off, margin(figures[i+1].Value, f.Error))
		}
		if off > 0 && row[1] != Missing {
			row[2] = "± " + Bound(off)
		}
		t.Rows = append(t.Rows, row)
	}
}

// compare gives each owner a column.
func (t *Table) compare(figures []Figure, listLength int) {
	rows, columns := map[string]int{}, map[string]int{}
	for _, f := range figures {
		if _, seen := columns[f.Owner]; !seen {
			t.Header = append(t.Header, strings.TrimSuffix(Key{Section: f.Section, Owner: f.Owner}.Column(""), "."))
			columns[f.Owner] = len(t.Header)
		}
	}
	for _, f := range figures {
		if !f.shown(listLength) {
			continue
		}
		label := f.Label()
		if _, seen := rows[label]; !seen {
			rows[label], t.Rows = len(t.Rows), append(t.Rows, append([]string{label}, make([]string, len(columns))...))
		}
		t.Rows[rows[label]][columns[f.Owner]] = f.Alone()
	}
}

// chain sets the chain's moments beside the model's.
func (t *Table) chain(m *result.Model, figures, all []Figure) {
	t.Header = []string{"chain", "model"}
	model := lister{}
	if m.Stationary != nil && len(m.Mean) > 1 {
		for i := range m.Marginals {
			own := errorsOf(&m.Marginals[i])
			model.add(fmt.Sprintf("mean[%d]", i), m.Mean[i], own.Mean)
			model.add(covarianceName(i, i), m.Marginals[i].Variance, own.Variance)
		}
	}
	if m.Stationary != nil && m.Chain.ModelAutocorrelation != nil {
		model.add("autocorrelation", *m.Chain.ModelAutocorrelation, stated(m.Chain.ModelAutocorrelationError))
	}
	truths := append(model.figures, all...)
	for _, f := range figures {
		row := []string{strings.Replace(f.Label(), "autocorrelation", "autocorrelation, lag 1", 1), f.Text(), Missing}
		if i := slices.IndexFunc(truths, func(g Figure) bool { return g.Key == Key{Name: f.Name} }); i >= 0 {
			row[2] = truths[i].Alone()
		}
		t.Rows = append(t.Rows, row)
	}
}
