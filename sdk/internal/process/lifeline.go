package process

import (
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/hashicorp/go-plugin"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// hostGone closes when the host ends, even by kill -9. It is nil unless the host holds a lifeline.
// The watch starts before the author's own code does, since that may hang.
var hostGone = watchLifeline()

func watchLifeline() chan struct{} {
	if os.Getenv(wire.LifelineVariable) == "" {
		return nil
	}
	_ = os.Unsetenv(wire.LifelineVariable) // it does not hold for programs that the plugin starts
	gone := make(chan struct{})
	go func(stdin io.Reader, folder string) {
		_, _ = io.Copy(io.Discard, stdin)
		removeSockets(folder)
		close(gone)
		time.Sleep(time.Second) // for main to run its deferred calls
		os.Exit(1)
	}(os.Stdin, os.Getenv(plugin.EnvUnixSocketDir))
	return gone
}

// removeSockets cleans up after a host that ended before it had connected.
func removeSockets(folder string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if entry.Type() == os.ModeSocket {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
	_ = os.Remove(folder)
}
