package sdk

import (
	"context"
	"errors"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/internal/server"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Serve offers the components to the host that started this program, and
// returns when the host is done. Call it from main.
func Serve(components ...Component) {
	inner := make([]server.Component, len(components))
	for i, c := range components {
		inner[i] = server.Component(c)
	}
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: wire.Handshake(),
		Plugins:         plugin.PluginSet{wire.PluginName: &served{server: server.New(inner)}},
		Logger:          hclog.NewNullLogger(),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options, server.Options()...)...)
		},
	})
}

type served struct {
	plugin.NetRPCUnsupportedPlugin
	server *server.Server
}

func (s *served) GRPCServer(_ *plugin.GRPCBroker, g *grpc.Server) error {
	s.server.Register(g)
	return nil
}

func (*served) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}
