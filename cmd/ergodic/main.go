// Command ergodic computes the stationary distribution of a continuous-state Markov chain.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/plugins"
)

// The exit statuses other than success.
const (
	exitFailed = 1
	exitUsage  = 2
)

// errReported ends a command that has already said what failed.
var errReported = errors.New("failure already reported")

// A usageError is a fault in the command line that cobra cannot see.
type usageError struct{ error }

func main() {
	paceCollector()
	host.ServeBuiltins(plugins.All)
	os.Exit(execute())
}

func execute() int {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // nohup must keep its effect
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	// A closed pipe then is an error like any other, and does not end the process in mid-run.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	// Whatever fails before a command starts is a fault in the command line.
	started := false
	root := &cobra.Command{
		Use:              "ergodic",
		Short:            "Compute the stationary distribution of a continuous-state Markov chain",
		SilenceErrors:    true,
		SilenceUsage:     true,
		PersistentPreRun: func(*cobra.Command, []string) { started = true },
	}
	root.AddCommand(
		runCommand(), validateCommand(), fmtCommand(), simulateCommand(), studyCommand(), verifyCommand(),
		serveCommand(), mergeCommand(), initCommand(), pluginCommand(), versionCommand(),
	)
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return exitFailed
	case ctx.Err() != nil && (err == ctx.Err() || err == context.Cause(ctx)): //nolint:errorlint // a wrapped one has more to say
		err = errors.New("interrupted")
	case errors.Is(err, syscall.EPIPE):
		err = errors.New("the output is incomplete, because its reader closed the pipe")
	}
	fmt.Fprintln(os.Stderr, "Error:", err)
	if !started || errors.As(err, new(usageError)) {
		if command == root && len(os.Args) > 1 && strings.HasSuffix(os.Args[1], ".hcl") {
			fmt.Fprintf(os.Stderr, "Did you mean 'ergodic run %s'?\n", host.TerminalText(os.Args[1]))
		} else if !started && command.Runnable() {
			fmt.Fprintln(os.Stderr, "Usage:", command.UseLine())
		}
		fmt.Fprintf(os.Stderr, "See '%s --help'.\n", command.CommandPath())
		return exitUsage
	}
	if errors.As(err, new(*host.ConfigError)) {
		return exitUsage
	}
	return exitFailed
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(command.OutOrStdout(), "ergodic", host.Version())
			return err
		},
	}
}
