package remote

import "github.com/ergodic-project/ergodic/sdk/wire"

// Reach returns an interval that holds the stationary law, and on which the kernel is defined, as far as a survey shows.
func Reach(s *wire.SurveyReply) (lo, hi float64) {
	return max(s.GetValidLower(), s.GetImageLower(), s.GetReachLower()), min(s.GetValidUpper(), s.GetImageUpper(), s.GetReachUpper())
}
