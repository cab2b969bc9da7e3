package spare

import "syscall"

// attributes are those of any plugin. The signal comes when the starting thread ends, which is the program's first.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
