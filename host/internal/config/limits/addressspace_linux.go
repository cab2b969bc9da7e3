package limits

import (
	"errors"
	"fmt"
	"math"
	"os"
	"syscall"
)

// addressSpace returns the live memory that fits in what ulimit -v leaves.
func addressSpace() (uint64, error) {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_AS, &limit); err != nil || limit.Cur > math.MaxInt64 {
		return 0, errors.ErrUnsupported
	}
	// The Go runtime reserves about a gigabyte of addresses for itself.
	var pages uint64
	if status, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(status), &pages)
	}
	const least = 32 << 20 // the heap that is already mapped
	// Half is for garbage that awaits collection.
	return max(least, (limit.Cur-min(limit.Cur, pages*uint64(os.Getpagesize())))/2), nil
}
