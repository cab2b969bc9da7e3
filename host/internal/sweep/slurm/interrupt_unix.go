//go:build unix

package slurm

import (
	"os/exec"
	"syscall"
)

// shieldFromInterrupt keeps the terminal's Ctrl-C from ending sbatch before it names its job.
func shieldFromInterrupt(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
}
