package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// ballast is never touched, so it takes no memory. It spares a sweep, whose live heap is small, a collection every few points.
var ballast []byte

// collectLess lets a small model finish before the first garbage collection, and lays the ballast after that.
func collectLess() {
	if os.Getenv("GOGC") == "" {
		runtime.AddCleanup(new([32]byte), func(usual int) {
			ballast = make([]byte, 8<<20)
			runtime.KeepAlive(ballast)
			debug.SetGCPercent(usual)
		}, debug.SetGCPercent(300))
	}
}
