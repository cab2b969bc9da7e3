package folder

import (
	"bufio"
	"fmt"
	"io"
	"path"

	"github.com/ergodic-project/ergodic/host/internal/output/arrays"
	"github.com/ergodic-project/ergodic/host/internal/output/charts"
	"github.com/ergodic-project/ergodic/host/internal/output/staging"
	"github.com/ergodic-project/ergodic/host/result"
)

// largestCSV is the order up to which the minorant matrix is written as CSV too, in about 20 MB.
const largestCSV = 1024

// A subfolder stages the files of one model, and keeps the first error.
type subfolder struct {
	stage   *staging.Stage
	name    string
	formats []string
	err     error
}

func (s *subfolder) stageFile(name string, fill func(*bufio.Writer) error) {
	if s.err == nil {
		s.err = s.stage.Write(path.Join(s.name, name), fill)
	}
}

func (s *subfolder) write(name string, fill func(*bufio.Writer)) {
	s.stageFile(name, func(w *bufio.Writer) error { fill(w); return nil })
}

func (s *subfolder) csv(name string, m arrays.Matrix, header ...string) {
	s.write(name+".csv", func(w *bufio.Writer) { m.CSV(w, header...) })
}

// plots stages each chart in every format, and returns them as SVG.
func (s *subfolder) plots(all []charts.Chart) (svgs []string) {
	for _, chart := range all {
		svg := chart.SVG()
		svgs = append(svgs, svg)
		s.write(chart.File+".svg", func(w *bufio.Writer) { _, _ = io.WriteString(w, svg) })
		for _, format := range s.formats {
			s.stageFile(chart.File+"."+format, func(w *bufio.Writer) error { return chart.Write(w, format) })
		}
	}
	return svgs
}

func (s *subfolder) model(m *result.Model) {
	if m.Stationary != nil {
		s.law("density", "atoms", &m.Law)
		s.function("reproductive_value", m.ReproductiveCurve)
		for i, j := range m.Joints {
			s.csv(charts.JointFile(m.Joints, i), joint(j), fmt.Sprint("x", j.Coordinates[0]), fmt.Sprint("x", j.Coordinates[1]), "density")
		}
		for i := range m.Marginals {
			s.part(fmt.Sprint("marginal_", i), &m.Marginals[i])
		}
		for i := range m.Regimes {
			s.part(fmt.Sprint("regime_", i), &m.Regimes[i].Law)
		}
	}
	for name, file := range charts.Files("observe", m.Observe) {
		s.part(file, new(m.Observe[name]))
	}
	if s.questions(m); m.Calibration != nil {
		s.calibration(m.Calibration)
	}
	if m.Proof != nil && m.Proof.Certificate != nil {
		s.write("certificate.json", func(w *bufio.Writer) { _, _ = w.Write(m.Proof.Certificate) })
	}
	if m.Chain != nil {
		s.chain(m.Chain)
	}
	if m.Matrix != nil {
		matrix := arrays.Sparse(m.Matrix)
		s.matrix("matrix", matrix, matrix.Rows <= largestCSV)
	}
	if m.Study != nil {
		s.csv("convergence", levels(m.Study.Levels), "cells", "mesh", "error", "order", "grid_l1", "grid_sup", "defect", "ell", "tau")
	}
}

func levels(all []result.Level) arrays.Matrix {
	var rows [][]float64
	for _, l := range all {
		row := []float64{float64(l.Cells), l.Mesh}
		for _, v := range []result.Number{l.Error, l.Order, l.GridL1, l.GridSup, l.Defect, l.Ell, l.Tau} {
			row = append(row, float64(v))
		}
		rows = append(rows, row)
	}
	return arrays.Dense(rows)
}

func (s *subfolder) part(name string, law *result.Law) { s.law(name, "atoms_"+name, law) }

func (s *subfolder) law(name, atomsName string, law *result.Law) {
	if g := law.Grid; g != nil && len(law.Joints) == 0 {
		header, columns := []string{"x", "density"}, [][]float64{g.X, g.Density}
		for i, column := range [][]float64{g.CDF, g.Survival, g.Innovation} {
			if len(column) > 0 {
				header, columns = append(header, []string{"cdf", "survival", "innovation"}[i]), append(columns, column)
			}
		}
		s.csv(name, arrays.Columns(columns...), header...)
	}
	if atoms := law.Atoms; len(atoms) > 0 {
		s.csv(atomsName, arrays.Matrix{Rows: len(atoms), Cols: 2, Row: func(i int) []float64 { return []float64{atoms[i].X, atoms[i].Mass} }}, "x", "mass")
	}
}

func joint(j result.Joint) arrays.Matrix {
	return arrays.Matrix{Rows: len(j.X) * len(j.Y), Cols: 3, Row: func(i int) []float64 {
		a, b := i/len(j.Y), i%len(j.Y)
		return []float64{j.X[a], j.Y[b], j.Density[a][b]}
	}}
}

func (s *subfolder) chain(c *result.Chain) {
	header, columns := []string{"x"}, make([][]float64, len(c.States[0]))
	for d := range columns {
		for _, state := range c.States {
			columns[d] = append(columns[d], float64(state[d]))
		}
		if len(columns) > 1 {
			header = append(header[:d], fmt.Sprint("x", d))
		}
	}
	s.write("chain_states.npy", arrays.Columns(columns...).NPY)
	s.write("chain_stationary.npy", arrays.Columns(c.Stationary).NPY)
	if c.Regimes != nil {
		regimes := make([]float64, len(c.Regimes))
		for i, regime := range c.Regimes {
			regimes[i] = float64(regime)
		}
		header, columns = append(header, "regime"), append(columns, regimes)
	}
	s.csv("chain_states", arrays.Columns(append(columns, c.Stationary)...), append(header, "stationary")...)
	s.matrix("chain_transition", arrays.Dense(c.Transition), true)
}

func (s *subfolder) matrix(name string, m arrays.Matrix, csv bool) {
	if csv {
		s.csv(name, m)
	}
	s.write(name+".npy", m.NPY)
	s.write(name+".mtx", m.MatrixMarket)
}
