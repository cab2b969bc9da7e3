//go:build !linux

package spare

import "syscall"

// attributes is nil where nothing would end a spare process that is still starting when the host is killed.
func attributes() *syscall.SysProcAttr { return nil }
