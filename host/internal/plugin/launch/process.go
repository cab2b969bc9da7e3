package launch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// mutualTLS is set where go-plugin listens on TCP, which any local user can reach.
var mutualTLS = runtime.GOOS == "windows"

// A Process is a running plugin.
type Process struct {
	Binary Binary
	// Conn returns a [*Failure] where the process, not the call, is at fault.
	Conn     grpc.ClientConnInterface
	Manifest *wire.Manifest

	pool    *Pool
	conn    *grpc.ClientConn
	client  *plugin.Client
	child   *child // nil for an attached plugin
	calls   calls
	stopped sync.Once

	mu                sync.Mutex
	borrowers, served int
	retired, shared   bool
	loss              *Failure
}

// A Failure is a fault of a plugin's process. Its message names the plugin and the cause.
type Failure struct {
	message string
	hung    bool
}

func (f *Failure) Error() string { return f.message }

func (p *Process) failure(format string, args ...any) *Failure {
	return &Failure{message: "plugin " + p.Binary.Name + " " + fmt.Sprintf(format, args...)}
}

// Require returns an error unless the plugin's manifest lists the capability.
func (p *Process) Require(capability string) error {
	if slices.Contains(p.Manifest.GetCapabilities(), capability) {
		return nil
	}
	return p.outdated(fmt.Sprintf("the capability %q", capability))
}

func (p *Process) outdated(missing string) *Failure {
	return p.failure("lacks %s, which this model needs: rebuild the plugin with a newer SDK, or install a newer version of it", missing)
}

func start(ctx context.Context, binary Binary, pool *Pool) (*Process, error) {
	p := &Process{Binary: binary, pool: pool}
	patience, err := readPatience()
	if err != nil {
		return nil, err
	}
	if attached, ok := Attached(binary.Name); ok {
		p.Binary = attached
		return p, p.attach(ctx)
	}
	if binary.Verify != nil {
		if err := binary.Verify(); err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithTimeoutCause(ctx, patience.start(), fmt.Errorf(
		"it did not answer within %s. A plugin must call sdk.Serve at once, and leave slow work to Prepare", patience.start()))
	defer cancel()
	if err := inSocketFolder(func(parent string) error { return p.spawn(ctx, parent) }); err != nil {
		return nil, p.failure("did not start: %s", err)
	}
	go p.watch(patience)
	return p, nil
}

// spawn starts the binary with its socket in a new private folder within parent.
func (p *Process) spawn(ctx context.Context, parent string) error {
	c := newChild(ctx, p.Binary, p.pool)
	p.child, p.client = c, plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake(),
		Plugins:          plugin.PluginSet{wire.PluginName: connector{}},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		AutoMTLS:         mutualTLS,
		SkipHostEnv:      true,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: parent},
		RunnerFunc: func(_ hclog.Logger, template *exec.Cmd, folder string) (runner.Runner, error) {
			c.command.Env, c.folder = append(c.command.Env, template.Env...), folder
			return c, nil
		},
		Logger:              hclog.NewNullLogger(),
		PluginLogBufferSize: 16, // the child reads the output itself
		SyncStdout:          c.output.stream(nil),
		SyncStderr:          c.output.stream(nil),
		GRPCDialOptions:     dialOptions(c.dial),
	})
	err := p.connect(ctx)
	if err == nil {
		return nil
	}
	if c.folder == "" {
		return folderError{err}
	}
	c.kill()
	p.client.Kill()
	_ = os.RemoveAll(c.folder)
	if strings.Contains(c.output.last(), "plugin init error") { // go-plugin could not listen there
		return folderError{err}
	}
	return err
}

func (p *Process) connect(ctx context.Context) error {
	if _, err := p.client.Start(); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, p.child.kill)()
	protocol, err := p.client.Client()
	if err == nil {
		p.conn = protocol.(*plugin.GRPCClient).Conn
		err = p.describe(ctx)
	}
	switch {
	case ctx.Err() != nil:
		return p.child.withOutput(context.Cause(ctx).Error())
	case err != nil && disconnected(err) && p.child.endsWithin(exitDelay):
		return p.child.withOutput("it " + p.child.fate())
	case err != nil:
		return p.child.withOutput(status.Convert(err).Message())
	}
	return nil
}

func (p *Process) describe(ctx context.Context) (err error) {
	p.Conn = watchedConn{p}
	p.Manifest, err = wire.NewPluginClient(p.conn).Describe(ctx, &wire.DescribeRequest{})
	return err
}

func dialOptions(dial func(context.Context, string) (net.Conn, error)) []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithContextDialer(dial),
		grpc.WithDefaultCallOptions(grpc.ForceCodecV2(wire.PooledCodec{}), grpc.MaxCallRecvMsgSize(wire.MaxMessageSize), grpc.MaxCallSendMsgSize(wire.MaxMessageSize)),
		// Fixed windows spare the pings with which gRPC would size them.
		grpc.WithStaticStreamWindowSize(wire.StreamWindow), grpc.WithStaticConnWindowSize(4 * wire.StreamWindow),
		grpc.WithReadBufferSize(wire.BufferSize), grpc.WithWriteBufferSize(wire.BufferSize),
		grpc.WithDisableRetry(), grpc.WithDisableServiceConfig(),
		// The socket file is gone once connected, so an idle connection must stay open.
		grpc.WithIdleTimeout(0),
	}
}

// stop ends the process, and returns once it is gone.
func (p *Process) stop() {
	p.stopped.Do(func() {
		defer p.pool.forget(p)
		_ = p.lose(p.failure("was stopped"))
		if p.child == nil {
			_ = p.conn.Close()
			return
		}
		// The SDK returns from Serve when its input ends, and any other plugin on
		// go-plugin's request. That call syncs standard error, so it is not awaited.
		_ = p.child.lifeline.Close()
		go p.client.Kill()
		if !p.child.endsWithin(stopGrace) {
			p.child.kill()
		}
		p.child.tidying.Wait()
	})
}

const (
	// stopGrace is how long a plugin has to run its deferred calls.
	stopGrace = 250 * time.Millisecond
	// exitDelay is how long after its connection a dying process may take to go.
	exitDelay = 2 * time.Second
)

// connector stands for the services in go-plugin's table; the host uses the connection directly.
type connector struct{ plugin.NetRPCUnsupportedPlugin }

func (connector) GRPCServer(*plugin.GRPCBroker, *grpc.Server) error { return errors.ErrUnsupported }

func (connector) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return conn, nil
}
