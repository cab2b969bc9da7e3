package launch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

const startTimeout = 10 * time.Second

// A Process is a running plugin.
type Process struct {
	Binary   Binary
	Conn     grpc.ClientConnInterface
	Manifest *wire.Manifest

	client *plugin.Client
}

func start(ctx context.Context, binary Binary, log io.Writer) (*Process, error) {
	if binary.Verify != nil {
		if err := binary.Verify(); err != nil {
			return nil, err
		}
	}
	command := exec.Command(binary.Path)
	command.Env = binary.Env
	log = cmp.Or(log, io.Discard)
	p := &Process{Binary: binary, client: plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake(),
		Plugins:          plugin.PluginSet{wire.PluginName: connector{}},
		Cmd:              command,
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		StartTimeout:     startTimeout,
		SkipHostEnv:      true,
		Logger:           hclog.NewNullLogger(),
		Stderr:           log, SyncStdout: log, SyncStderr: log,
		GRPCDialOptions: []grpc.DialOption{grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(wire.MaxMessageSize))},
	})}
	if err := p.connect(ctx); err != nil {
		p.client.Kill()
		return nil, fmt.Errorf("plugin %s did not start: %w", binary.Name, err)
	}
	return p, nil
}

func (p *Process) connect(ctx context.Context) error {
	protocol, err := p.client.Client()
	if err != nil {
		return err
	}
	p.Conn = protocol.(*plugin.GRPCClient).Conn
	p.Manifest, err = wire.NewPluginClient(p.Conn).Describe(ctx, &wire.DescribeRequest{})
	return err
}

// connector stands for the services in go-plugin's table; the host uses the connection directly.
type connector struct{ plugin.NetRPCUnsupportedPlugin }

func (connector) GRPCServer(*plugin.GRPCBroker, *grpc.Server) error { return errors.ErrUnsupported }

func (connector) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return conn, nil
}
