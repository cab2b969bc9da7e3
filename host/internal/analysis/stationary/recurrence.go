package stationary

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// lampertiBound is the least 2·x·drift / variance that counts as too weak a pull. A stationary law needs less than -1
// (Lamperti, Journal of Mathematical Analysis and Applications 7, 1963). The margin for the survey's error is fitted.
const lampertiBound = -0.9

const remedy = "Bound the state with max or min, or set stationary = false and ask for a passage or a forecast"

// CheckRecurrence refuses a scalar chain that, once far out, does not come back, and otherwise returns the tails of its law.
// No window would show that if getting there is rare. Where there is no argument either way, the
// survey's samples can only leave the question undecided, unless they are all that the kernel gives.
func CheckRecurrence(survey *markov.Survey) (tails *existence.Tails, notes markov.Notes, err error) {
	if err := checkTraps(survey, "it"); err != nil {
		return nil, notes, err
	}
	verdict, tails := existence.Stationary(survey)
	exponents, attracted := survey.LyapunovExponents(), len(survey.Attractors()) > 0
	suspicion, onset := "", ""
	for side, end := range survey.Reach {
		reason, culprit, collapses := sampledEscape(survey, exponents, side)
		switch {
		case collapses:
			return nil, notes, markov.Collapse(end)
		case reason == "" || suspicion != "":
		case attracted && markov.Finite(end):
			notes.Warn(markov.Advice, "the result holds for a chain that starts %s %.3g, where it stays; from the other side it can escape to infinity. A state_space that leaves those states out says so",
				[2]string{"above", "below"}[side], end+0)
		default:
			if suspicion = reason; attracted && !math.IsNaN(culprit.TurningPoint) {
				onset = fmt.Sprintf(" (from about x = %.2g on)", culprit.TurningPoint)
			}
		}
	}
	switch {
	case verdict.Answer == existence.Absent:
		err = markov.Diagnose(markov.NoStationaryLaw, "the chain has no stationary law: %s%s. %s", verdict.Reason, onset, remedy)
	case verdict.Answer == existence.Borderline:
		err = markov.Diagnose(markov.Undecided, "it is undecided whether the chain has a stationary law: %s. %s", verdict.Reason, remedy)
	case verdict.Answer == existence.Exists || suspicion == "":
	case verdict.Answer == existence.Suspect:
		err = markov.Diagnose(markov.NoStationaryLaw, "the chain has no stationary law: %s%s, %s. %s", suspicion, onset, verdict.Reason, remedy)
	default:
		err = markov.Diagnose(markov.Undecided, "it is undecided whether the chain has a stationary law: samples suggest that %s%s, but its steps follow no simple rule far out. %s", suspicion, onset, remedy)
	}
	return tails, notes, err
}

func checkTraps(survey *markov.Survey, subject string) error {
	if t := survey.Traps; len(t) == 4 {
		return markov.Diagnose(markov.ManyStationaryLaws,
			"the chain has more than one stationary law, so none is unique: %s never moves out of [%.3g, %.3g], nor out of [%.3g, %.3g]. Solve each part on its own, with a state_space", subject, t[0], t[1], t[2], t[3])
	}
	return nil
}

// sampledEscape says why the farthest samples on one side suggest that the chain does not come back, or whether it collapses onto that end.
func sampledEscape(survey *markov.Survey, exponents []float64, side int) (reason string, culprit markov.FarField, collapses bool) {
	culprit, collapses = survey.FarFields[side], true
	drifts := true
	for i := side; i < len(survey.FarFields); i += 2 {
		f := survey.FarFields[i]
		// A walk that meets a bound or a cap further out does not get away.
		comesBack := math.IsInf(f.LogGrowth, -1) || !f.Probed && markov.Finite(survey.Valid[side])
		drifts, collapses = drifts && f.Lamperti > lampertiBound && !comesBack, collapses && f.Collapses
		if g := exponents[i]; math.Abs(g) <= markov.NoGrowth && f.Multiplies() {
			reason = "it is null recurrent: far out, ln|x| is a random walk without drift"
		} else if g > markov.NoGrowth {
			culprit, reason = f, fmt.Sprintf("it is explosive: far out, |x| grows by a factor of %.4g a step on average", math.Exp(g))
		}
	}
	if reason == "" && drifts {
		reason = "it is transient or null recurrent: toward " + markov.Infinities[side] + " nothing pulls it back strongly enough"
	}
	return reason, culprit, collapses
}

// CheckCoordinates refuses a vector chain if a coordinate that is a chain by itself does not come back.
func CheckCoordinates(lines []*markov.Survey) error {
	if v := existence.Escapes(lines); v.Answer == existence.Absent {
		return markov.Diagnose(markov.NoStationaryLaw, "the chain has no stationary law: %s. Bound it with max or min", v.Reason)
	}
	for i, line := range lines {
		if line != nil && len(line.Traps) > 0 {
			return checkTraps(line, fmt.Sprintf("x[%d]", i))
		}
	}
	return nil
}
