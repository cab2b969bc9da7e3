package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// resultFlags are the flags of every command that gives results.
type resultFlags struct {
	asJSON bool
	out    host.Output
}

func (f *resultFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&f.asJSON, "json", false, "print the results as JSON")
	flags.StringVarP(&f.out.Dir, "out", "o", "", "write results, tables, plots and a report into this `DIR`")
	flags.StringSliceVar(&f.out.PlotFormats, "plot-format", nil, "with --out, write the plots in this `FORMAT` too: png or pdf (repeatable)")
	flags.BoolVar(&f.out.Restart, "restart", false, "with --out, set the folder's earlier sweep points aside and start again")
}

func (f *resultFlags) check(command *cobra.Command) error {
	for _, format := range f.out.PlotFormats {
		if !slices.Contains([]string{"svg", "png", "pdf"}, format) {
			return fmt.Errorf("--plot-format must be svg, png or pdf, but is %q", format)
		}
	}
	switch {
	case f.out.Dir != "":
	case command.Flags().Changed("out"):
		return errors.New("--out needs the name of a folder")
	case len(f.out.PlotFormats) > 0:
		return errors.New("--plot-format needs --out DIR, where the plots go")
	case f.out.Restart:
		return errors.New("--restart needs --out DIR, whose points it sets aside")
	}
	return nil
}

// A screen shows a run: its results on standard output, and its progress and complaints on standard error.
type screen struct {
	// out is the run's folder, with its notices led to the screen.
	out  host.Output
	sink host.Sink
	// unprinted is the sink's error, which does not stop a run that has a folder to fill.
	unprinted  error
	status     *statusLine
	complaints complaints
	// scrolls is set if every result is printed on the terminal, which leaves no room for the status line.
	scrolls bool
	model   string
	allOK   bool
}

func (f *resultFlags) newScreen(command *cobra.Command) *screen {
	stdout, stderr := command.OutOrStdout(), command.ErrOrStderr()
	s := &screen{status: newStatusLine(stderr), complaints: complaints{w: stderr}, allOK: true, out: f.out}
	s.out.Notice = func(notice string) {
		defer s.status.hide()()
		fmt.Fprintln(stderr, host.TerminalText(notice))
	}
	if f.asJSON {
		s.sink, s.scrolls = host.NewJSONSink(stdout), terminalWidth(stdout) > 0
	} else {
		s.sink = host.NewTerminalSink(stdout)
	}
	return s
}

func (s *screen) add(m result.Model) error {
	if s.scrolls {
		s.status.close()
	}
	// Within a sweep nothing is printed, so the status line can stay.
	if m.Name != s.model {
		defer s.status.hide()()
		s.complaints.flush()
	}
	s.model, s.allOK = m.Name, s.allOK && m.Status == result.OK
	if s.unprinted == nil {
		s.unprinted = s.sink.Add(m)
	}
	if s.complaints.add(m); s.out.Dir == "" {
		return s.unprinted
	}
	return nil
}

// finish completes the output of a run that ended with err, and returns the command's error.
func (s *screen) finish(err error) error {
	s.status.close()
	if err = cmp.Or(err, s.unprinted); err == nil {
		err = s.sink.Close()
	} else {
		s.sink.Abort()
	}
	if s.out.Dir != "" && errors.Is(err, syscall.EPIPE) {
		err = nil
	}
	s.complaints.flush()
	if err == nil && !s.allOK {
		return errReported
	}
	return err
}
