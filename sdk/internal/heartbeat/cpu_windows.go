package heartbeat

import (
	"syscall"
	"time"
)

func cpuTime() (used time.Duration) {
	var created, exited, kernel, user syscall.Filetime
	if self, err := syscall.GetCurrentProcess(); err == nil {
		_ = syscall.GetProcessTimes(self, &created, &exited, &kernel, &user) // zeros will do
	}
	for _, t := range []syscall.Filetime{kernel, user} {
		used += time.Duration(int64(t.HighDateTime)<<32|int64(t.LowDateTime)) * 100
	}
	return used
}
