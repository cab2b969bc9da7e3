package early

import (
	"syscall"

	"github.com/ergodic-project/ergodic/host/headstart"
)

func init() {
	switch command() {
	case "run":
		headstart.Start()
		mapPages()
	case "": // the process of the built-in plugins
		mapPages()
	}
}

// command returns os.Args[1], without waiting for package os to be initialised.
func command() string {
	var room [1024]byte
	line, start := head("/proc/self/cmdline", room[:]), 0
	for i, b := range line {
		if b == 0 && start > 0 {
			return string(line[start:i])
		} else if b == 0 {
			start = i + 1
		}
	}
	return ""
}

// head returns as much of a file's beginning as one read gives.
func head(path string, room []byte) []byte {
	descriptor, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	n, _ := syscall.Read(descriptor, room)
	_ = syscall.Close(descriptor)
	return room[:max(0, n)]
}
