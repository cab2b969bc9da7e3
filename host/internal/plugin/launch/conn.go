package launch

import (
	"context"
	"errors"
	"io"
	"path"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A watchedConn tells the watchdog when the host waits for the plugin, and explains a broken connection.
type watchedConn struct{ *Process }

func (c watchedConn) Invoke(ctx context.Context, method string, request, reply any, options ...grpc.CallOption) error {
	return c.await(ctx, method, func() error { return c.conn.Invoke(ctx, method, request, reply, options...) })
}

func (c watchedConn) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	stream, err := c.conn.NewStream(ctx, desc, method, options...)
	if err != nil {
		return nil, c.explain(ctx, method, err)
	}
	return &watchedStream{stream, c, ctx, method}, nil
}

type watchedStream struct {
	grpc.ClientStream
	conn   watchedConn
	ctx    context.Context
	method string
}

func (s *watchedStream) SendMsg(m any) error {
	return s.conn.await(s.ctx, s.method, func() error { return s.ClientStream.SendMsg(m) })
}

func (s *watchedStream) RecvMsg(m any) error {
	return s.conn.await(s.ctx, s.method, func() error { return s.ClientStream.RecvMsg(m) })
}

func (c watchedConn) await(ctx context.Context, method string, wait func() error) error {
	waiting := &c.calls.computing
	if _, timed := ctx.Deadline(); timed {
		waiting = &c.calls.timed
	} else if method == wire.Plugin_Check_FullMethodName {
		waiting = &c.calls.preparing
	}
	waiting.Add(1)
	err := wait()
	waiting.Add(-1)
	c.calls.answers.Add(1)
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return c.explain(ctx, method, err)
}

func disconnected(err error) bool {
	code := status.Code(err)
	return code == codes.Unavailable || code == codes.Canceled
}

func (c watchedConn) explain(ctx context.Context, method string, err error) error {
	s := status.Convert(err)
	if deadline, timed := ctx.Deadline(); timed && (s.Code() == codes.DeadlineExceeded || disconnected(err)) && time.Until(deadline) < 50*time.Millisecond {
		<-ctx.Done() // the plugin's clock for the same deadline can be the first to ring
	}
	switch {
	case ctx.Err() != nil:
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			c.Retire()
		}
		return err
	case s.Code() == codes.Unimplemented:
		return c.outdated("the call " + strings.TrimPrefix(path.Ext(path.Dir(method)), ".") + "." + path.Base(method))
	case s.Code() == codes.ResourceExhausted && strings.Contains(s.Message(), "larger than max"):
		return c.failure("and the host exchange messages of at most %s, and one exceeds that limit (%s)", limits.Size(wire.MaxMessageSize), s.Message())
	case !disconnected(err):
		return err
	case c.child == nil:
		return c.lose(c.failure("closed its connection"))
	case c.child.endsWithin(exitDelay):
		return c.lose(c.failure("%s", c.child.withOutput(c.child.fate())))
	}
	defer c.child.kill()
	return c.lose(c.failure("%s", c.child.withOutput("broke off the call ("+s.Message()+")")))
}
