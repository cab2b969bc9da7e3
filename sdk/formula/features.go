package formula

import (
	engine "github.com/ergodic-project/ergodic/sdk/internal/formula"
)

// Features are the places on a stretch of line that samples of a formula could miss. Between them the formula is smooth, and has no narrow bump.
//
// Breaks are where it jumps, bends or stops being defined, and Flanks cut up its bumps and steep slopes. Both increase. Unread holds the
// parts with more features than could be listed. Vanishes is set if the formula is known to be zero throughout. The method With joins two sets.
type Features = engine.Features

// An Enclosure says that a formula lies between Least and Most on the box from Lo to Hi. They are infinite for a law or a density.
type Enclosure = engine.Enclosure

// A Pole is a point At near which a formula is unbounded, or ceases to be defined. Order holds, for below and above, the p
// with which its size goes like distance^p. That is -∞ where the formula is not defined, and NaN if it is not known.
type Pole = engine.Pole
