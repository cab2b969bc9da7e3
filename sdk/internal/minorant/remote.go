package minorant

import (
	"errors"
	"fmt"
	"io"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// maxValues is derived: so many numbers of eight bytes fill half a message.
const maxValues = wire.MaxMessageSize / 16

// Remote returns a minimizer that lives in another plugin. It is serial:
// exchange sends the kernel's turn, and waits for the minimizer's.
func Remote(exchange func(*wire.KernelTurn) (*wire.MinimizerTurn, error)) Minimizer {
	return func(dst []float64, cell Cell, y []float64) error {
		turn := &wire.KernelTurn{Y: y, Declared: cell.Declared(nil, nil)}
		turn.Lower, turn.Upper = cell.Bounds()
		for {
			question, err := exchange(turn)
			if err != nil {
				return err
			}
			if question.GetStep() == wire.MinimizerTurn_STEP_DONE {
				return fill(dst, question.GetValues())
			}
			turn = &wire.KernelTurn{}
			if turn.Values, err = answer(question, cell, y); err != nil {
				return err
			}
		}
	}
}

func fill(dst, values []float64) error {
	if copy(dst, values); len(values) != len(dst) {
		return fmt.Errorf("the kernel and the minimizer exchanged %d values in place of %d", len(values), len(dst))
	}
	return nil
}

func answer(question *wire.MinimizerTurn, cell Cell, y []float64) (values []float64, err error) {
	t := question.GetT()
	if len(question.GetY()) > 0 {
		y = question.GetY()
	}
	switch step := question.GetStep(); {
	case step == wire.MinimizerTurn_STEP_GRID && len(t)*len(y) <= maxValues:
		values = make([]float64, len(t)*len(y))
		cell.Densities(values, t, y)
	case step == wire.MinimizerTurn_STEP_PAIRS && len(t) == len(y):
		values = make([]float64, len(y))
		cell.Pairs(values, t, y)
	case step == wire.MinimizerTurn_STEP_DECLARED:
		values = make([]float64, len(y))
		cell.Declared(values, y)
	default:
		err = fmt.Errorf("the kernel cannot answer the minimizer's %s on %d states and %d targets", step, len(t), len(y))
	}
	return values, err
}

// Serve does the tasks of a kernel in another plugin, from the first until exchange returns io.EOF.
func (m Minimizer) Serve(task *wire.KernelTurn, exchange func(*wire.MinimizerTurn) (*wire.KernelTurn, error)) (err error) {
	for err == nil {
		cell, infima := &remoteCell{task: task, exchange: exchange}, make([]float64, len(task.GetY()))
		// The check runs here too, so that the host names the plugin that is to blame.
		if err = m.checked()(infima, cell, task.GetY()); cell.err != nil {
			err = cell.err
		} else if err == nil {
			task, err = exchange(&wire.MinimizerTurn{Values: infima})
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// A remoteCell answers with zeros once the exchange has failed.
type remoteCell struct {
	task     *wire.KernelTurn
	exchange func(*wire.MinimizerTurn) (*wire.KernelTurn, error)
	err      error
}

func (c *remoteCell) Bounds() (lo, hi float64) { return c.task.GetLower(), c.task.GetUpper() }

func (c *remoteCell) Densities(dst, t, y []float64) {
	c.ask(dst[:len(t)*len(y)], wire.MinimizerTurn_STEP_GRID, t, y)
}

func (c *remoteCell) Pairs(dst, t, y []float64) {
	c.ask(dst[:len(t)], wire.MinimizerTurn_STEP_PAIRS, t, y)
}

func (c *remoteCell) Declared(dst, y []float64) bool {
	if c.task.GetDeclared() {
		c.ask(dst[:len(y)], wire.MinimizerTurn_STEP_DECLARED, nil, y)
	}
	return c.task.GetDeclared()
}

func (c *remoteCell) ask(dst []float64, step wire.MinimizerTurn_Step, t, y []float64) {
	if clear(dst); c.err != nil || len(dst) == 0 {
		return
	}
	if own := c.task.GetY(); len(y) == len(own) && &y[0] == &own[0] {
		y = nil
	}
	var reply *wire.KernelTurn
	if reply, c.err = c.exchange(&wire.MinimizerTurn{Step: step, T: t, Y: y}); c.err == nil {
		c.err = fill(dst, reply.GetValues())
	}
}
