// Package process is the life of a plugin's process: the handshake, the end with its host, and the debugging mode.
package process

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/internal/heartbeat"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Serve runs a gRPC server, with the services that register adds, until the host is done.
func Serve(register func(*grpc.Server), options []grpc.ServerOption) {
	go wire.WarmUp()
	newServer := func(more []grpc.ServerOption) *grpc.Server {
		g := grpc.NewServer(slices.Concat(more, options, []grpc.ServerOption{
			grpc.StaticStreamWindowSize(wire.StreamWindow), grpc.StaticConnWindowSize(4 * wire.StreamWindow),
			grpc.ReadBufferSize(wire.BufferSize), grpc.WriteBufferSize(wire.BufferSize),
			// A worker keeps the stack that it has grown. A sweep has two calls under way for each core.
			grpc.NumStreamWorkers(uint32(2*runtime.GOMAXPROCS(0)) + goPluginStreams),
		})...)
		wire.RegisterHealthServer(g, heartbeat.Service{})
		register(g)
		return g
	}
	switch handshake := wire.Handshake(); {
	case os.Getenv(handshake.MagicCookieKey) == handshake.MagicCookieValue:
		serveHost(newServer)
	case len(os.Args) > 1 && (os.Args[1] == "--debug" || os.Args[1] == "-debug"):
		if err := serveDebugger(newServer(nil), os.Args[2:]); err != nil {
			fmt.Fprintln(os.Stderr, "Error:", err)
			os.Exit(1)
		}
	default:
		fmt.Fprintf(os.Stderr, usage, pluginName(nil), filepath.Base(os.Args[0]))
		os.Exit(2)
	}
}

// goPluginStreams is the number of streams that go-plugin keeps open.
const goPluginStreams = 2

const usage = `This program is a plugin of Ergodic, which starts it. Name it in a configuration:

  plugin %q {
    path = "./%s"
  }

To run it under a debugger and have ergodic attach, pass --debug.
`

func serveHost(newServer func([]grpc.ServerOption) *grpc.Server) {
	// go-plugin sends prints through gRPC, which loses those just before a crash.
	// The host reads the real streams, so the first call puts them back.
	stdout, stderr := os.Stdout, os.Stderr
	restore := sync.OnceFunc(func() { os.Stdout, os.Stderr = stdout, stderr })
	restoring := grpc.ChainUnaryInterceptor(func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
		if hostGone != nil {
			restore()
		}
		return handle(ctx, request)
	})
	done := make(chan struct{})
	go func() {
		defer close(done)
		plugin.Serve(&plugin.ServeConfig{
			HandshakeConfig: wire.Handshake(),
			Plugins:         plugin.PluginSet{wire.PluginName: registered{}},
			Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: stderr, DisableTime: true}),
			GRPCServer:      func(options []grpc.ServerOption) *grpc.Server { return newServer(append(options, restoring)) },
		})
	}()
	select {
	case <-done:
	case <-hostGone:
	}
}

// registered stands in go-plugin's table for the services, which the server already has.
type registered struct{ plugin.NetRPCUnsupportedPlugin }

func (registered) GRPCServer(*plugin.GRPCBroker, *grpc.Server) error { return nil }

func (registered) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}
