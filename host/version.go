package host

// Version returns the version of Ergodic.
func Version() string { return "0.2.0" }
