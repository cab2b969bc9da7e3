package registry

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

const (
	attempts = 4
	// longestPause bounds what Retry-After can ask. Beyond it the user is told when to come back.
	longestPause = 5 * time.Minute
)

// firstPause doubles with each attempt, unless the registry names a time.
var firstPause = time.Second

// persist repeats a whole step, since an upload that broke off must start again, and explains its last error.
func (s *server) persist(ctx context.Context, step func() error) error {
	for attempt := 1; ; attempt++ {
		err := step()
		pause := s.heard.retryAfter
		if pause < 0 {
			pause = firstPause << (attempt - 1)
		}
		if !s.mayPass(err) || ctx.Err() != nil || attempt == attempts || pause > longestPause {
			return s.explain(err)
		}
		trouble := "could not be reached, or broke off"
		if status(err) != 0 {
			trouble = fmt.Sprint("answered ", status(err))
		}
		s.notice(fmt.Sprintf("The registry %s %s. Trying again in %s.", s.source.Host, trouble, pause.Round(time.Second)))
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}

func (s *server) mayPass(err error) bool {
	if network := (*net.OpError)(nil); errors.As(err, &network) {
		// A host that has never answered, and refuses at once, is a wrong address.
		return network.Op != "dial" || network.Timeout() || s.heard.answered
	}
	return overloaded(status(err)) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
