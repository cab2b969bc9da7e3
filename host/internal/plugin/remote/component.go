// Package remote is the host's side of the protocol: components that live in a plugin
// process, as the plain types of package markov. Every reply is checked before it is used.
package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/hashicorp/hcl/v2"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Ids start at random, because a plugin under a debugger serves one host after another.
var (
	firstID = rand.Uint64() >> 1
	lastID  atomic.Uint64
)

// A Component is a kernel, partition or minimizer with its arguments, in a running plugin.
type Component struct {
	Process  *launch.Process
	Instance *wire.Instance
	Config   *config.Component

	// traits is set by Check.
	traits *wire.Traits
	schema *wire.Schema
	places eval.Places
	survey *wire.SurveyReply // nil unless it came with the check
}

// Bind matches a block with the plugin's schema. It makes no call.
func Bind(process *launch.Process, block *config.Component) (*Component, hcl.Diagnostics) {
	schema, diags := block.Match(process.Manifest)
	if diags.HasErrors() {
		return nil, diags
	}
	c := &Component{Process: process, Config: block, schema: schema, Instance: &wire.Instance{Kind: block.Kind, Name: block.Name, Id: firstID + lastID.Add(1), ReadsTally: true}}
	for _, a := range block.Arguments {
		c.Instance.Arguments = append(c.Instance.Arguments, &wire.Argument{Name: a.Name, Value: a.Value.Wire(&c.places)})
	}
	return c, nil
}

// Check has the plugin validate the arguments.
func (c *Component) Check(ctx context.Context) (err error) {
	// A scalar kernel's survey comes next, so it is asked for at once.
	answer := c.check(ctx, &wire.Call{Check: c.Instance, Survey: c.Config.Kind == wire.Kind_KIND_KERNEL})
	if c.traits, c.survey = answer.GetCheck(), answer.GetSurvey(); c.traits == nil {
		if c.traits, err = wire.NewPluginClient(c.Process.Conn).Check(ctx, c.Instance); err != nil {
			return c.Explain(ctx, err)
		}
	}
	switch traits := c.traits; {
	case c.Config.Kind != wire.Kind_KIND_KERNEL:
		return c.Process.Require("minorant")
	case traits.GetDimension() == 0:
		return c.Malformed("the state has no dimension")
	case traits.GetDimension() > 1:
		return c.Process.Require("vector")
	case !(traits.GetLower() <= traits.GetUpper()) || slices.ContainsFunc(traits.GetJumps(), math.IsNaN):
		return c.Malformed("the state space [%g, %g] is empty, or a jump is not a number", traits.GetLower(), traits.GetUpper())
	case traits.GetRegimes() > math.MaxInt16:
		return c.Malformed("%d regimes exceed the limit of %d", traits.GetRegimes(), math.MaxInt16)
	}
	return c.Process.Require("scalar")
}

// Provenance records the component with its defaults filled in.
func (c *Component) Provenance() result.Component {
	binary := c.Process.Binary
	p := result.Component{
		Kind: config.KindName(c.Config.Kind), Name: c.Config.Label, Parameters: map[string]string{},
		Plugin: binary.Origin, Version: binary.Version, Digest: binary.Digest,
		Sampled: c.Config.Kind == wire.Kind_KIND_KERNEL && c.traits != nil && !c.traits.GetRead(),
	}
	for _, parameter := range c.schema.GetParameters() {
		if parameter.GetDefault() != "" {
			p.Parameters[parameter.GetName()] = parameter.GetDefault()
		}
	}
	for _, a := range c.Config.Arguments {
		p.Parameters[a.Name] = a.Value.String()
	}
	return p
}

// A Fault is an error that a plugin reported about a component.
type Fault struct {
	Message string
	At      hcl.Range
	// Configuration is set if the arguments are to blame, whatever the state.
	Configuration bool
}

func (f *Fault) Error() string {
	return fmt.Sprintf("%s:%d:%d: %s", f.At.Filename, f.At.Start.Line, f.At.Start.Column, f.Message)
}

// Is reports that a fault is a [markov.ErrUndefined]. A crash is not one.
func (*Fault) Is(target error) bool { return target == markov.ErrUndefined }

var errForgotten = markov.Diagnose(markov.BrokenPlugin, "a plugin has forgotten a component")

// Explain turns the error of a call into one for the user. It returns nil for nil.
func (c *Component) Explain(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if failure := (*launch.Failure)(nil); errors.As(err, &failure) {
		return failure
	}
	s := status.Convert(err)
	if s.Code() == codes.NotFound {
		return errForgotten
	}
	for _, detail := range s.Details() {
		if f, ok := detail.(*wire.Fault); ok {
			return c.Fault(f)
		}
	}
	return markov.Diagnose(markov.BrokenPlugin, "plugin %s failed: %s", c.Process.Binary.Name, s.Message())
}

// Fault places a plugin's report in the source. It returns nil for nil.
func (c *Component) Fault(f *wire.Fault) error {
	if f == nil {
		return nil
	}
	if f.GetStack() != "" {
		c.Process.Retire() // the panic may have left a lock held
		return markov.Diagnose(markov.BrokenPlugin, "plugin %s crashed: %s\n%s", c.Process.Binary.Name, f.GetMessage(), fromPanic(f.GetStack()))
	}
	fault := &Fault{Message: f.GetMessage(), At: c.Config.At, Configuration: f.GetConfiguration()}
	if at := c.places.Range(f.GetPlace()); at != nil {
		fault.At = *at
	} else if i := slices.IndexFunc(c.Config.Arguments, func(a config.Argument) bool { return a.Name == f.GetArgument() }); i >= 0 {
		fault.At = c.Config.Arguments[i].At
	}
	if c.Config.Plugin != nil {
		fault.Message = fmt.Sprintf("plugin %s: %s", c.Process.Binary.Name, fault.Message)
	}
	return fault
}

// fromPanic drops the frames of the SDK's recovery, so that a stack starts where the panic arose.
func fromPanic(stack string) string {
	if _, rest, found := strings.Cut(stack, "\npanic("); found {
		if lines := strings.SplitN(rest, "\n", 3); len(lines) == 3 {
			header, _, _ := strings.Cut(stack, "\n")
			stack = header + "\n" + lines[2]
		}
	}
	return strings.TrimSpace(stack)
}

// Malformed reports a reply that breaks the protocol.
func (c *Component) Malformed(format string, args ...any) error {
	c.Process.Retire()
	return markov.Diagnose(markov.BrokenPlugin, "plugin %s sent a bad reply: %s", c.Process.Binary.Name, fmt.Sprintf(format, args...))
}

// stream makes a call whose replies are streamed, and passes each to use.
func stream[Request, Reply any](ctx context.Context, c *Component,
	call func(context.Context, *Request, ...grpc.CallOption) (grpc.ServerStreamingClient[Reply], error),
	request *Request, use func(*Reply) error,
) error {
	callCtx, cancel := context.WithCancel(ctx)
	defer cancel()
	replies, err := call(callCtx, request)
	for err == nil {
		var reply *Reply
		if reply, err = replies.Recv(); err == nil {
			if err := use(reply); err != nil {
				return err
			}
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return c.Explain(ctx, err)
}

// streamRecalled is stream for a request whose kernel lies in the given field. Its arguments may be megabytes, and travel only if the plugin has forgotten them.
func streamRecalled[Request, Reply any](ctx context.Context, k *Kernel, field **wire.Instance,
	call func(context.Context, *Request, ...grpc.CallOption) (grpc.ServerStreamingClient[Reply], error),
	request *Request, use func(*Reply) error,
) error {
	*field = k.recalled()
	err := stream(ctx, k.Component, call, request, use)
	if errors.Is(err, errForgotten) {
		*field = k.Instance
		err = stream(ctx, k.Component, call, request, use)
	}
	return err
}
