// Package rename renames files in spite of their readers.
//
// Windows refuses while another program, such as a virus scanner or a second run, has either
// file open. Like the go command (cmd/internal/robustio), we then try again for a while.
package rename

import (
	"errors"
	"os"
	"runtime"
	"syscall"
	"time"
)

// patience is the go command's. A program that holds a file for longer is likely to keep it.
const patience = 2 * time.Second

// The errors of Windows for a file that is in use.
const (
	accessDenied     syscall.Errno = 5
	sharingViolation syscall.Errno = 32
)

// File is like [os.Rename].
func File(from, to string) error { return persist(os.Rename, from, to) }

// In is like [os.Root.Rename].
func In(root *os.Root, from, to string) error { return persist(root.Rename, from, to) }

func persist(rename func(from, to string) error, from, to string) error {
	for pause, deadline := time.Millisecond, time.Now().Add(patience); ; pause = min(2*pause, patience/20) {
		err := rename(from, to)
		inUse := runtime.GOOS == "windows" && (errors.Is(err, accessDenied) || errors.Is(err, sharingViolation))
		if !inUse || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}
