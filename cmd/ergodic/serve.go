package main

import (
	"context"
	"errors"
	"os"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

const (
	// parentInterval is how often the server looks whether its parent still runs.
	parentInterval = 200 * time.Millisecond
	// exitGrace is how long it may take to wind up. It may be stuck on a pipe that nobody reads.
	exitGrace = 2 * time.Second
)

func serveCommand() *cobra.Command {
	var verbose bool
	command := &cobra.Command{
		Use:   "serve",
		Short: "Answer another program's requests on standard input and output",
		Long: `Answer another program's requests on standard input and output.

Each request and each reply is one line of JSON, as docs/serve.md describes. The
plugins stay running between requests. The server opens no port, and ends with its
input or with its parent.`,
		Example: `  echo '{"version": 1, "id": 1, "run": {"paths": ["income.hcl"]}}' | ergodic serve`,
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			var options host.ServeOptions
			if verbose {
				options.PluginLog = command.ErrOrStderr()
			}
			ctx, stop := context.WithCancelCause(command.Context())
			defer stop(nil)
			parent := os.Getppid()
			go func() {
				awaitParent(parent)
				stop(errors.New("the parent process has ended"))
			}()
			defer context.AfterFunc(ctx, func() { time.AfterFunc(exitGrace, func() { os.Exit(exitFailed) }) })()
			return host.Serve(ctx, command.InOrStdin(), command.OutOrStdout(), options)
		},
	}
	command.Flags().BoolVarP(&verbose, "verbose", "v", false, "show what plugins print")
	return command
}

// awaitParent returns when the parent has ended. The input does not tell: the parent's forks may hold it open.
func awaitParent(id int) {
	// Only Windows can wait for a process that is no child, and only there does an orphan keep its parent's number.
	if runtime.GOOS == "windows" {
		if parent, err := os.FindProcess(id); err == nil {
			if _, err := parent.Wait(); err == nil {
				return
			}
		}
	}
	for os.Getppid() == id {
		time.Sleep(parentInterval)
	}
}
