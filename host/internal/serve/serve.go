// Package serve answers requests that come as lines of JSON, and keeps the plugins between them.
// docs/serve.md is the contract.
package serve

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin"
)

const (
	// tick is how often a busy server reports. A client that waits on a pipe can then look for Ctrl-C.
	tick = 200 * time.Millisecond
	// bufferSize is that of a pipe on Linux.
	bufferSize = 64 << 10
)

// A server holds what lasts from one request to the next.
type server struct {
	plugins *plugin.Set
	memory  markov.Bytes
	laws    lawCache
	// source is that of the last request, which a loop over variables repeats.
	source *config.Source

	// mu guards the output, and what is reported there.
	mu       sync.Mutex
	out      *bufio.Writer
	encoder  *json.Encoder
	progress progress
}

// Serve returns once the input has ended and all of it is answered, or the context has ended, or the output fails.
func Serve(ctx context.Context, in io.Reader, out, pluginLog io.Writer) error {
	s := &server{plugins: plugin.NewSet(pluginLog), memory: limits.DefaultMemory(), out: bufio.NewWriterSize(out, bufferSize)}
	defer s.plugins.Close()
	s.encoder = json.NewEncoder(s.out)
	s.encoder.SetEscapeHTML(false)
	ctx, stop := context.WithCancelCause(ctx)
	q := &queue{in: bufio.NewReaderSize(in, bufferSize), answer: s.answer, stop: stop, shorter: sync.NewCond(new(sync.Mutex))}
	go q.read(ctx)
	<-ctx.Done()
	if q.awaitAtMost(0); errors.Is(context.Cause(ctx), io.EOF) {
		return nil
	}
	return context.Cause(ctx)
}

// answer returns an error only if the output has failed.
func (s *server) answer(j *job) error {
	stopReports := s.report(j)
	answer, err := s.dispatch(j)
	stopReports()
	if j.ctx.Err() != nil {
		err = &problem{Cause: cancelled, Message: "the request was cancelled"}
	}
	if err == nil {
		err = s.send(reply{ID: j.ID, Done: answer})
	}
	if err != nil {
		_ = s.send(reply{ID: j.ID, Error: problemOf(err)}) // an error of the output stays
	}
	return s.out.Flush()
}

func (s *server) dispatch(j *job) (*done, error) {
	s.plugins.Renew()
	switch {
	case j.fault != nil || j.ctx.Err() != nil:
		return nil, j.fault
	case j.Run != nil:
		return s.run(j.ctx, j.ID, j.Run)
	case j.Evaluate != nil:
		return s.evaluate(j.ctx, j.Evaluate)
	}
	return show(j.Show)
}

// report sends the progress, and with it the entries so far, at every tick until it is stopped.
func (s *server) report(j *job) (stop func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.progress = progress{}
	var timer *time.Timer
	timer = time.AfterFunc(tick, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if timer == nil {
			return
		}
		if errors.Join(s.encoder.Encode(reply{ID: j.ID, Progress: &s.progress}), s.out.Flush()) != nil {
			j.cancel() // nobody is listening
		}
		timer.Reset(tick)
	})
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		timer.Stop()
		timer = nil
	}
}

func (s *server) send(r reply) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.encoder.Encode(&r)
}
