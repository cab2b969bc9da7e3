//go:build unix

package launch

import (
	"os"
	"syscall"
)

func killGroup(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL) // the group is usually empty by now
	_ = leader.Kill()                              // it may have left its group
}
