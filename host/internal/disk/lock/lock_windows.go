package lock

import (
	"syscall"

	"golang.org/x/sys/windows"
)

// noLocks holds the other way in which file systems say that they cannot lock.
var noLocks = []syscall.Errno{windows.ERROR_INVALID_FUNCTION}
