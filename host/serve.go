package host

import (
	"context"
	"io"

	"github.com/ergodic-project/ergodic/host/internal/serve"
)

// ServeOptions adjust [Serve]. The zero value is ready to use.
type ServeOptions struct {
	// PluginLog receives what plugins print.
	PluginLog io.Writer
}

// Serve answers requests from other programs, in the lines of JSON that docs/serve.md describes.
// It returns nil once in has ended and all is answered. Any error is the context's, or that of in or out.
func Serve(ctx context.Context, in io.Reader, out io.Writer, options ServeOptions) error {
	return serve.Serve(ctx, in, out, options.PluginLog)
}
