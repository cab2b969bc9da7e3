package launch

import (
	"context"
	"net"
	"os"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Attached reports whether the environment names a plugin that its author is
// running under a debugger. The host then uses that process, and needs no binary.
func Attached(name string) (Binary, bool) {
	for entry := range strings.SplitSeq(os.Getenv(wire.AttachVariable), ",") {
		if address, ok := strings.CutPrefix(strings.TrimSpace(entry), name+":"); ok {
			return Binary{Name: name, Path: address, Origin: "attached"}, true
		}
	}
	return Binary{}, false
}

// attach connects to a running plugin. It is never timed, since it may sit at a breakpoint, and never ended.
func (p *Process) attach(ctx context.Context) error {
	version, socket, _ := strings.Cut(p.Binary.Path, ":")
	if socket == "" {
		return p.failure("cannot be attached: %s must be NAME:PROTOCOL:SOCKET, as the plugin prints it under --debug", wire.AttachVariable)
	}
	err := checkProtocol(version)
	if err == nil {
		dial := func(ctx context.Context, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		}
		p.conn, err = grpc.NewClient("passthrough:///plugin", append(dialOptions(dial), grpc.WithTransportCredentials(insecure.NewCredentials()))...)
	}
	if err != nil {
		return p.failure("cannot be attached: %s", err)
	}
	if err := p.describe(ctx); err != nil {
		_ = p.conn.Close()
		if disconnected(err) {
			return p.failure("cannot be attached: nothing answers at %s. Start the plugin with --debug again, or unset %s", socket, wire.AttachVariable)
		}
		return p.failure("cannot be attached: %s", status.Convert(err).Message())
	}
	return nil
}
