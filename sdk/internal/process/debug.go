package process

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/signal"
	"path"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"

	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// serveDebugger serves one host after another on a private socket, until interrupted.
func serveDebugger(server *grpc.Server, args []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	folder, err := os.MkdirTemp("", "ergodic")
	if err != nil {
		return fmt.Errorf("%w. Set TMPDIR to a writable folder", err)
	}
	defer os.RemoveAll(folder)
	listener, err := net.Listen("unix", filepath.Join(folder, "s"))
	if err != nil {
		return fmt.Errorf("%w. Set TMPDIR to a folder with a short path", err)
	}
	name := pluginName(args)
	fmt.Printf("Serving the block plugin %q; for another, pass --debug NAME. Run ergodic with this in its environment:\n\n  %s='%s:%d:%s'\n\n",
		name, wire.AttachVariable, name, wire.Version, listener.Addr())
	context.AfterFunc(ctx, server.Stop)
	return server.Serve(listener)
}

// pluginName returns the name given, or else guesses the label of the plugin's block.
func pluginName(args []string) string {
	if len(args) > 0 {
		return args[0]
	}
	const prefix = "ergodic-plugin-"
	name := strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")
	// A debugger builds the binary under a name of its own.
	if info, ok := debug.ReadBuildInfo(); ok && !strings.HasPrefix(name, prefix) {
		name = path.Base(info.Path)
	}
	return strings.TrimPrefix(name, prefix)
}
