// Package server implements the gRPC services of a plugin. Each service has a
// file; all share the table of components and the cache of configured ones.
package server

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/internal/minorant"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/internal/vector"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Component is something that a plugin offers, before it has arguments.
// Its fields are unexported because sdk.Component has the same ones.
type Component struct {
	schema    *wire.Schema
	configure func(arguments []*wire.Argument) (Configured, error)
	err       error
}

// NewComponent returns a component. err is set if the author's parameter struct is not valid.
func NewComponent(schema *wire.Schema, configure func([]*wire.Argument) (Configured, error), err error) Component {
	return Component{schema, configure, err}
}

// Configured is a component with its arguments. One field is set.
type Configured struct {
	Scalar      *scalar.Chain
	Vector      *vector.Chain
	Partitioner minorant.Partitioner
	Minimizer   minorant.Minimizer
}

// A Server serves a plugin's components.
type Server struct {
	components []Component
	configured memo.Cache[uint64, outcome]
}

type outcome struct {
	Configured
	err error
}

// New returns a server for the components.
func New(components []Component) *Server {
	return &Server{components: components, configured: memo.Cache[uint64, outcome]{Size: 32}}
}

// Register adds every service to g.
func (s *Server) Register(g *grpc.Server) {
	wire.RegisterPluginServer(g, pluginService{Server: s})
	wire.RegisterScalarServer(g, scalarService{Server: s})
	s.registerMinorant(g)
	s.registerVector(g)
}

// capabilities names the services that Register adds.
var capabilities = []string{"scalar", "minorant", "vector"}

func (s *Server) configure(instance *wire.Instance) (Configured, error) {
	build := func() (o outcome) {
		defer fault.Recover(&o.err)
		i := slices.IndexFunc(s.components, func(c Component) bool {
			return c.schema.GetKind() == instance.GetKind() && c.schema.GetName() == instance.GetName()
		})
		if i < 0 {
			return outcome{err: fmt.Errorf("the plugin has no component %q", instance.GetName())}
		}
		configured, err := s.components[i].configure(instance.GetArguments())
		if err != nil {
			return outcome{err: &fault.Error{Err: err, Configuration: true}}
		}
		return outcome{Configured: configured}
	}
	if instance.GetId() == 0 {
		o := build()
		return o.Configured, o.err
	}
	o := s.configured.Get(instance.GetId(), build)
	return o.Configured, o.err
}

// Options returns what a gRPC server needs to serve the services: room for
// large messages, and errors and panics turned into faults.
func Options() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.MaxRecvMsgSize(wire.MaxMessageSize), grpc.MaxSendMsgSize(wire.MaxMessageSize),
		grpc.ChainUnaryInterceptor(func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (reply any, err error) {
			defer asStatus(&err)
			defer fault.Recover(&err)
			return handle(ctx, request)
		}),
		grpc.ChainStreamInterceptor(func(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) (err error) {
			defer asStatus(&err)
			defer fault.Recover(&err)
			return handle(service, stream)
		}),
	}
}

func asStatus(err *error) {
	if _, isStatus := status.FromError(*err); isStatus || errors.Is(*err, context.Canceled) || errors.Is(*err, context.DeadlineExceeded) {
		return
	}
	if detailed, detailErr := status.New(codes.FailedPrecondition, (*err).Error()).WithDetails(fault.Wire(*err)); detailErr == nil {
		*err = detailed.Err()
	}
}
