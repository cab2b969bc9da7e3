package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/rivo/uniseg"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/ergodic-project/ergodic/host"
)

const (
	// statusDelay keeps the status line out of a run that is over in a moment.
	statusDelay    = 400 * time.Millisecond
	statusInterval = 100 * time.Millisecond
)

// A statusLine shows progress on the last line of a terminal. The nil one, for a file or a pipe, shows nothing.
type statusLine struct {
	w     io.Writer
	start time.Time

	latest struct {
		sync.Mutex
		host.Progress
		pace pace
	}

	// drawing guards the terminal and the fields below.
	drawing sync.Mutex
	timer   *time.Timer
	bar     *progressbar.ProgressBar
	// shown is the width of what is on the line.
	shown  int
	closed bool
}

// A pace is the first sign of work. Time left is reckoned from there, so that a wait in a cluster's queue does not count.
type pace struct {
	since time.Time
	done  int
}

// terminalWidth returns 0 unless w is a terminal that can redraw a line.
func terminalWidth(w io.Writer) int {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return 0
	}
	if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

func newStatusLine(w io.Writer) *statusLine {
	if terminalWidth(w) == 0 {
		return nil
	}
	s := &statusLine{w: w, start: time.Now()}
	s.drawing.Lock()
	defer s.drawing.Unlock()
	s.timer = time.AfterFunc(statusDelay, s.draw)
	return s
}

// watcher returns the function that feeds the line.
func (s *statusLine) watcher() func(host.Progress) {
	if s == nil {
		return nil
	}
	return func(p host.Progress) {
		s.latest.Lock()
		defer s.latest.Unlock()
		s.latest.Progress = p
		if s.latest.pace.done == 0 && p.Done > p.Resumed {
			s.latest.pace = pace{time.Now(), p.Done}
		}
	}
}

func (s *statusLine) draw() {
	s.drawing.Lock()
	defer s.drawing.Unlock()
	if s.closed {
		return
	}
	s.latest.Lock()
	p, pace := s.latest.Progress, s.latest.pace
	s.latest.Unlock()
	s.show(clip(s.compose(p, pace), terminalWidth(s.w)-1))
	s.timer.Reset(statusInterval)
}

func (s *statusLine) compose(p host.Progress, pace pace) string {
	what := host.TerminalText(p.Model + p.Detail)
	if p.Model != "" && p.Detail != "" {
		what = host.TerminalText(p.Model + ": " + p.Detail)
	}
	if p.Total <= 1 {
		return fmt.Sprintf("[%s] %s", time.Since(s.start).Truncate(time.Second), what)
	}
	if s.bar == nil {
		s.bar = progressbar.NewOptions(p.Total, progressbar.OptionSetWriter(io.Discard), progressbar.OptionSetWidth(20), progressbar.OptionSetElapsedTime(false), progressbar.OptionSetPredictTime(false))
	}
	_ = s.bar.Set(min(p.Done, p.Total)) // it writes nowhere, and the count is within its range
	line := fmt.Sprintf("%s %d/%d", strings.Trim(s.bar.String(), "\r "), p.Done, p.Total)
	if solved := p.Done - pace.done; pace.done > 0 && solved > 0 && p.Done < p.Total {
		left := time.Since(pace.since).Seconds() * float64(p.Total-p.Done) / float64(solved)
		line += fmt.Sprintf(", %s left", time.Duration(left+1)*time.Second)
	}
	return line + "  " + what
}

// show overwrites with spaces, which needs no escape codes.
func (s *statusLine) show(line string) {
	width := uniseg.StringWidth(line)
	if width > 0 || s.shown > 0 {
		fmt.Fprint(s.w, "\r", line, strings.Repeat(" ", max(s.shown-width, 0)), "\r")
	}
	s.shown = width
}

// hide clears the line for other output, until the returned function is called.
func (s *statusLine) hide() (restore func()) {
	if s == nil {
		return func() {}
	}
	s.drawing.Lock()
	s.show("")
	return s.drawing.Unlock
}

func (s *statusLine) close() {
	if s != nil {
		defer s.hide()()
		s.closed = true
		s.timer.Stop()
	}
}

// clip cuts text to one line of a number of columns, since a wrapped line cannot be redrawn.
func clip(text string, columns int) string {
	text, _, _ = strings.Cut(text, "\n")
	for graphemes := uniseg.NewGraphemes(text); graphemes.Next(); {
		if columns -= graphemes.Width(); columns < 0 {
			start, _ := graphemes.Positions()
			return text[:start]
		}
	}
	return text
}
