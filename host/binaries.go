package host

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/eval"
	"github.com/ergodic-project/ergodic/host/internal/launch"
)

type binaries struct {
	mu    sync.Mutex
	found map[*config.Plugin]launch.Binary
}

// start returns the process of a declared plugin, or of the built-in ones for nil.
func (p *Project) start(ctx context.Context, plugin *config.Plugin) (*launch.Process, error) {
	binary, err := p.binaries.find(plugin)
	if err != nil {
		return nil, err
	}
	return p.pool.Get(ctx, binary)
}

func (b *binaries) find(plugin *config.Plugin) (launch.Binary, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	binary, ok := b.found[plugin]
	if ok {
		return binary, nil
	}
	var err error
	if plugin == nil {
		binary, err = builtinBinary()
	} else {
		binary, err = localBinary(plugin)
	}
	if b.found == nil {
		b.found = map[*config.Plugin]launch.Binary{}
	}
	if err == nil {
		b.found[plugin] = binary
	}
	return binary, err
}

func localBinary(plugin *config.Plugin) (launch.Binary, error) {
	path, err := filepath.Abs(plugin.File)
	var content []byte
	if err == nil {
		content, err = os.ReadFile(path)
	}
	if err != nil {
		return launch.Binary{}, hcl.Diagnostics{eval.Errorf(plugin.At, "Plugin not found", "%s. Build the plugin with go build, or correct its path.", err)}
	}
	return launch.Binary{Name: plugin.Name, Path: path, Origin: plugin.Path, Digest: fmt.Sprintf("sha256:%x", sha256.Sum256(content))}, nil
}
