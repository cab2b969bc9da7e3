//go:build unix

package lock

import "syscall"

// noLocks holds the other ways in which file systems say that they cannot lock.
var noLocks = []syscall.Errno{
	syscall.ENOLCK, // NFS without its lock service
	syscall.EBADF,  // NFS, for a file that we may only read
	syscall.EINVAL, // a kind of file system that knows no flock
	524,            // ENOTSUPP, which some drivers let out of the Linux kernel
}
