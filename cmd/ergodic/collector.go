package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// smallHeapPercent is GOGC while the heap is small. A sweep keeps a few megabytes
	// alive, and at Go's default of 100 takes a quarter more processor time.
	smallHeapPercent = 400
	// smallHeap ends that, so that garbage never takes much more than --max-memory allows for.
	smallHeap = 16 << 20
)

// paceCollector has garbage collected less often until the heap first grows large. It yields to GOGC.
func paceCollector() {
	if os.Getenv("GOGC") == "" {
		restoreOnceLarge(debug.SetGCPercent(smallHeapPercent))
	}
}

// restoreOnceLarge looks at the live heap after each collection, which is when a cleanup runs.
func restoreOnceLarge(percent int) {
	runtime.AddCleanup(new([32]byte), func(percent int) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		if metrics.Read(live); live[0].Value.Uint64() > smallHeap {
			debug.SetGCPercent(percent)
		} else {
			restoreOnceLarge(percent)
		}
	}, percent)
}
