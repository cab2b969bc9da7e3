package summary

import (
	"math/big"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/result"
)

// proofTable lists what is certain.
func proofTable(m *result.Model, listLength int) Table {
	p := m.Proof
	t := Table{Title: "Proved: exactly one stationary law", Header: []string{"at least", "at most"}, Rows: [][]string{{"L1 distance to it", "", Exact(p.L1Bound)}}}
	add := func(label string, e result.Enclosure) {
		t.Rows = append(t.Rows, []string{label, outward(e.Lower, -1), outward(e.Upper, 1)})
	}
	if p.States != "" {
		t.Title += " on " + p.States
	}
	for i, moment := range []*result.Enclosure{p.Mean, p.Variance, p.Skewness, p.Kurtosis} {
		if moment != nil {
			add([...]string{"mean", "variance", "skewness", "kurtosis"}[i], *moment)
		}
	}
	for i, e := range p.CDFAt[:min(listLength, len(p.CDFAt))] {
		add("CDF at "+place(m.CDFAt[i].X), e)
	}
	for i, e := range p.Quantiles[:min(listLength, len(p.Quantiles))] {
		add("quantile "+Short(m.Quantiles[i].P), e)
	}
	for _, name := range sortedKeys(p.Expect) {
		add("mean of "+safe.Line(name), p.Expect[name])
	}
	return t
}

// outward writes eleven digits, rounded toward a side.
func outward(v result.Number, side int) string {
	const digits, unit = 11, 1e-10
	if !v.Exists() {
		return Missing
	}
	for shown := float64(v); ; shown += float64(side) * unit / 10 * max(float64(v), -float64(v)) {
		text := significant(shown, digits, true)
		if exact, ok := new(big.Rat).SetString(text); !ok || exact.Cmp(new(big.Rat).SetFloat64(float64(v)))*side >= 0 {
			return text
		} else if v > -1e-300 && v < 1e-300 {
			return significant(float64(side)*1e-300, 1, true)
		}
	}
}
