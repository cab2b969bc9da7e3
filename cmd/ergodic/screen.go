package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// resultFlags are the flags of every command that gives results.
type resultFlags struct {
	asJSON bool
	out    string
	folder host.FolderOptions
}

func (f *resultFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&f.asJSON, "json", false, "print the results as JSON")
	flags.StringVarP(&f.out, "out", "o", "", "write results, tables, plots and a report into this `DIR`")
	flags.StringSliceVar(&f.folder.PlotFormats, "plot-format", nil, "with --out, write the plots in this `FORMAT` too: png or pdf (repeatable)")
}

func (f *resultFlags) check(command *cobra.Command) error {
	for _, format := range f.folder.PlotFormats {
		if !slices.Contains([]string{"svg", "png", "pdf"}, format) {
			return fmt.Errorf("--plot-format must be svg, png or pdf, but is %q", format)
		}
	}
	switch {
	case f.out != "":
	case command.Flags().Changed("out"):
		return errors.New("--out needs the name of a folder")
	case len(f.folder.PlotFormats) > 0:
		return errors.New("--plot-format needs --out DIR, where the plots go")
	}
	return nil
}

// A screen shows a run: its results on standard output, and its progress and complaints on standard error.
type screen struct {
	sink       host.Sink
	status     *statusLine
	complaints complaints
	// scrolls is set if every result is printed on the terminal, which leaves no room for the status line.
	scrolls bool
	model   string
	allOK   bool
}

func (f *resultFlags) newScreen(command *cobra.Command) *screen {
	stdout, stderr := command.OutOrStdout(), command.ErrOrStderr()
	s := &screen{status: newStatusLine(stderr), complaints: complaints{w: stderr}, allOK: true}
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
	err := s.sink.Add(m)
	s.complaints.add(m)
	return err
}

// finish completes the output of a run that ended with err, and returns the command's error.
func (s *screen) finish(err error) error {
	s.status.close()
	if err == nil {
		err = s.sink.Close()
	} else {
		s.sink.Abort()
	}
	s.complaints.flush()
	if err == nil && !s.allOK {
		return errReported
	}
	return err
}
