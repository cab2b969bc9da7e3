package launch

import "syscall"

// A group of its own keeps Ctrl-C from the plugin, and lets the host end what the plugin started.
// The signal ends even a program that ignores its lifeline.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
