//go:build !amd64 || purego

package linalg

func detectLanes() int { return 0 }

func addStrip(c view, sign float64, a, b view) { addStripGo(c, sign, a, b) }
func forward(x view, t *triangle)              { forwardGo(x, t) }
func backward(x view, t *triangle)             { backwardGo(x, t) }
func largest(x []float64) float64              { return largestGo(x) }
func divide(x []float64, by float64)           { divideGo(x, by) }

func gatherRuns(image []float64, s *Sparse, u []float64) { gatherRunsGo(image, s, u) }
func spreadRuns(image, v []float64, s *Sparse)           { spreadRunsGo(image, v, s) }
