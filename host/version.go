package host

// version is set for a release archive, with -ldflags -X.
var version = "0.1.0"

// Version returns the version of Ergodic.
func Version() string { return version }
