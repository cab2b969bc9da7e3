package formula

// JumpsIn returns the values of one coordinate of a vector state at which the
// formula jumps or bends whatever the others are, in increasing order.
func (c compiled) JumpsIn(coordinate int) []float64 {
	alone := selectSwitches(c.switches, func(variables uint64) bool { return variables == 1<<coordinate })
	return findSwitches(alone, make([]float64, max(c.Dimension(), coordinate+1)), coordinate)
}
