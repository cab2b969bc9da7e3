package serve

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/plugin"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
)

func TestMain(m *testing.M) {
	plugin.ServeBuiltins(plugins.All)
	os.Exit(m.Run())
}

// A client talks to a server in this process.
type client struct {
	*testing.T
	in  io.Writer
	out *json.Decoder
}

func newClient(t *testing.T) client {
	requests, in := io.Pipe()
	out, replies := io.Pipe()
	ended := make(chan error)
	go func() { ended <- Serve(context.Background(), requests, replies, nil) }()
	t.Cleanup(func() {
		go io.Copy(io.Discard, out) //nolint:errcheck
		if _ = in.Close(); <-ended != nil {
			t.Error("the server did not end well")
		}
		_ = replies.Close()
	})
	return client{t, in, json.NewDecoder(out)}
}

func (c client) send(line string) {
	c.Helper()
	if _, err := io.WriteString(c.in, strings.ReplaceAll(line, "\n", " ")+"\n"); err != nil {
		c.Fatal(err)
	}
}

func (c client) receive() (r reply) {
	c.Helper()
	if err := c.out.Decode(&r); err != nil {
		c.Fatal(err)
	}
	return r
}

// finish returns the replies with an entry, and the last one.
func (c client) finish() (entries []reply, last reply) {
	c.Helper()
	for last.Done == nil && last.Error == nil {
		if last = c.receive(); last.Entry != nil {
			entries = append(entries, last)
		}
	}
	return entries, last
}

func (c client) call(verb, body string) (entries []reply, last reply) {
	c.Helper()
	c.send(fmt.Sprintf(`{"version": 1, "id": 7, %q: %s}`, verb, body))
	return c.finish()
}

// run returns the entries of a run that must succeed.
func (c client) run(body string) []reply {
	c.Helper()
	entries, last := c.call("run", body)
	if last.Error != nil {
		c.Fatal(last.Error)
	}
	return entries
}

func (c client) expectError(last reply, cause result.Cause, words string) {
	c.Helper()
	if last.Error == nil || last.Error.Cause != cause || !strings.Contains(last.Error.Message, words) {
		c.Errorf("got the error %+v, want %s with %q", last.Error, cause, words)
	}
}

func (c client) expectNear(what string, got result.Number, want, tolerance float64) {
	c.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		c.Errorf("%s is %v, want %v ± %.1g", what, got, want, tolerance)
	}
}

func formula(next, more string) string {
	return fmt.Sprintf(`"model": {"kernel": {"formula": {"next": %q}}%s}`, next, more)
}

func source(text string) string { return fmt.Sprintf(`"source": %q`, text) }
