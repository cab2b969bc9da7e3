package process

import (
	"os"
	"runtime"
	"runtime/debug"
)

// ballast is never touched, so it takes no memory. It makes the collector wait
// for that much garbage, where a small heap would be collected at every call.
var ballast []byte

// collectLess spares a small model any collection, and lays the ballast after the first.
func collectLess() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(300)
	runtime.AddCleanup(new([32]byte), func(percent int) {
		ballast = make([]byte, 8<<20)
		runtime.KeepAlive(ballast)
		debug.SetGCPercent(percent)
	}, usual)
}
