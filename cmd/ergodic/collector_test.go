package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"
)

func TestCollectorReturnsToItsUsualPaceOnALargeHeap(t *testing.T) {
	const usual = 77
	percent := func() uint64 {
		sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	defer debug.SetGCPercent(debug.SetGCPercent(usual))
	t.Setenv("GOGC", "77")
	if paceCollector(); percent() != usual {
		t.Fatalf("GOGC was overruled: the pace is %d", percent())
	}
	t.Setenv("GOGC", "")
	if paceCollector(); percent() != smallHeapPercent {
		t.Fatalf("the pace on a small heap is %d", percent())
	}
	runtime.GC() // the watch must outlast a collection that finds the heap small
	large := make([]byte, 2*smallHeap)
	for deadline := time.Now().Add(time.Minute); percent() != usual; runtime.GC() {
		if time.Now().After(deadline) {
			t.Fatalf("the pace on a large heap is still %d", percent())
		}
	}
	runtime.KeepAlive(large)
}
