package host

import "github.com/ergodic-project/ergodic/host/internal/config"

// Version returns the version of Ergodic.
func Version() string { return config.Version }
