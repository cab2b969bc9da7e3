package launch

import (
	"io"
	"os"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/ergodic-project/ergodic/host/internal/spare"
	"github.com/ergodic-project/ergodic/sdk/wire"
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

// warmUp does, while a plugin starts, the work that would otherwise delay its handshake and the first calls.
var warmUp = sync.OnceFunc(func() {
	handshakeLine()
	proto.Size(&wire.Manifest{Components: []*wire.Schema{{Parameters: []*wire.Parameter{{}}}}})
	proto.Size(&wire.EvaluateRequest{Kernel: &wire.Instance{Arguments: []*wire.Argument{{Value: &wire.Expr{}}}}})
	proto.Size(&wire.SurveyReply{Traits: &wire.Traits{Linear: &wire.Linear{}}, Wells: []*wire.Well{{}}, FarFields: []*wire.FarField{{}}})
	proto.Size(&wire.EvaluateReply{Compact: &wire.LocationScale{}})
})
