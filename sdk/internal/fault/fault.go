// Package fault carries what the host needs to show an error at its place in the source.
package fault

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// An Error adds the place, the argument or the stack to an error.
type Error struct {
	Err           error
	Place         uint32
	Argument      string
	Configuration bool
	Stack         string
}

func (e *Error) Error() string { return e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// At returns an error about one expression.
func At(e *wire.Expr, format string, args ...any) error {
	return &Error{Err: fmt.Errorf(format, args...), Place: e.GetPlace()}
}

// AtState says at which state err arose.
func AtState[State float64 | []float64](x State, err error) error {
	return fmt.Errorf("at x = %.10g: %w", x, err)
}

// Recover turns a panic into an error with the stack. It must be deferred.
func Recover(err *error) {
	if value := recover(); value != nil {
		*err = &Error{Err: fmt.Errorf("panic: %v", value), Stack: string(debug.Stack())}
	}
}

// Wire gathers the details of err and of all that it wraps. The innermost place wins.
func Wire(err error) *wire.Fault {
	f := &wire.Fault{Message: err.Error()}
	for e := (*Error)(nil); errors.As(err, &e); err = e.Err {
		f.Configuration = f.Configuration || e.Configuration
		if e.Place != 0 {
			f.Place = e.Place
		}
		if e.Argument != "" {
			f.Argument = e.Argument
		}
		if e.Stack != "" {
			f.Stack = e.Stack
		}
	}
	return f
}
