// Package server implements the gRPC services of a plugin. Each service has a
// file; all share the table of components and the cache of configured ones.
package server

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ergodic-project/ergodic/sdk/internal/conform"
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

// Configured is a component with its arguments. One of the first four fields is set.
type Configured struct {
	Scalar      *scalar.Chain
	Vector      *vector.Chain
	Partitioner minorant.Partitioner
	Minimizer   minorant.Minimizer

	Origin conform.Origin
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
	components = slices.Clone(components)
	for i, c := range components {
		if _, err := (&Server{components: components[:i]}).find(c.schema.GetKind(), c.schema.GetName()); err == nil {
			components[i].err = fmt.Errorf("two components of one kind are named %q: rename one of them", c.schema.GetName())
		}
	}
	// The host has two batches of points under way for each core.
	return &Server{components: components, configured: memo.Cache[uint64, outcome]{Size: 2 * wire.MaxBatch * runtime.GOMAXPROCS(0)}}
}

// Register adds every service to g.
func (s *Server) Register(g *grpc.Server) {
	wire.RegisterPluginServer(g, pluginService{Server: s})
	wire.RegisterScalarServer(g, scalarService{Server: s})
	wire.RegisterReaderServer(g, readerService{Server: s})
	wire.RegisterDiscreteServer(g, discreteService{Server: s})
	wire.RegisterObserverServer(g, observerService{Server: s})
	wire.RegisterBatchServer(g, batchService{Server: s})
	wire.RegisterConformanceServer(g, conformanceService{Server: s})
	s.registerMinorant(g)
	s.registerVector(g)
}

// capabilities names the services that Register adds.
var capabilities = []string{"scalar", "minorant", "vector", "conformance", "batch", "recall", "any_regime", "observe", "weight", "vector_weight", "vector_observe"}

func (s *Server) find(kind wire.Kind, name string) (Component, error) {
	for _, c := range s.components {
		if c.schema.GetKind() == kind && c.schema.GetName() == name {
			return c, nil
		}
	}
	return Component{}, fmt.Errorf("the plugin has no component %q", name)
}

var errForgotten = status.Error(codes.NotFound, "the plugin has no component with this id")

func (s *Server) configure(instance *wire.Instance) (Configured, error) {
	build := func() (o outcome) {
		defer fault.Recover(&o.err)
		var configured Configured
		component, err := s.find(instance.GetKind(), instance.GetName())
		switch observes := instance.GetObservation() != nil; {
		case observes && instance.GetName() == "":
			configured, err = observe(configured, instance)
		case err != nil:
			return outcome{err: err}
		default:
			if configured, err = component.configure(instance.GetArguments()); observes && err == nil {
				configured, err = observe(configured, instance)
			} else if err == nil {
				configured, err = weigh(configured, instance)
			}
		}
		if err != nil {
			return outcome{err: &fault.Error{Err: err, Configuration: true}}
		}
		return outcome{Configured: configured}
	}
	if instance.GetId() == 0 {
		o := build()
		return o.Configured, o.err
	}
	if instance.GetName() == "" && instance.GetObservation() == nil {
		if o, ok := s.configured.Recall(instance.GetId()); ok {
			return o.Configured, o.err
		}
		return Configured{}, errForgotten
	}
	o := s.configured.Get(instance.GetId(), build)
	return o.Configured, o.err
}

// Options returns what a gRPC server needs to serve the services: room for
// large messages, and errors and panics turned into faults.
func Options() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.ForceServerCodecV2(wire.PooledCodec{}), grpc.MaxRecvMsgSize(wire.MaxMessageSize), grpc.MaxSendMsgSize(wire.MaxMessageSize),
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
