package launch

import (
	"io"
	"os"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/plugin/spare"
)

// adopt is [child.run] for a process that has had a head start.
func (c *child) adopt(p *spare.Process, stdout, stderr *lineWriter) (err error) {
	if c.command.Process, err = os.FindProcess(p.PID); err != nil {
		return err
	}
	c.lifeline = os.NewFile(uintptr(p.Stdin), "lifeline")
	var copying sync.WaitGroup
	for descriptor, to := range map[int]*lineWriter{p.Stdout: stdout, p.Stderr: stderr} {
		copying.Go(func() {
			from := os.NewFile(uintptr(descriptor), "output")
			defer from.Close()
			_, _ = io.Copy(to, from)
			to.flush()
		})
	}
	go func() {
		defer close(c.exited)
		c.command.ProcessState, _ = c.command.Process.Wait()
		killGroup(c.command.Process)
		copying.Wait()
	}()
	return nil
}
