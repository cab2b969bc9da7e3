package sdk

import (
	"embed"
	"io/fs"
)

//go:embed *
var source embed.FS

// Source returns the files of this package and of those below it, which
// `ergodic plugin new` copies into a module. A plugin has no use for it, and
// the files are linked only into a program that calls it.
func Source() fs.FS { return source }
