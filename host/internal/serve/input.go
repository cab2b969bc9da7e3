package serve

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

const (
	// mostPending bounds the requests that have been read and not answered.
	mostPending = 256
	// longestLine lets a request carry as much as a data file.
	longestLine = limits.TableSize
)

// A job is a request, or the reason why a line is none.
type job struct {
	request
	fault  error
	ctx    context.Context
	cancel context.CancelFunc
}

// A queue reads requests, and has them answered one at a time, in order.
type queue struct {
	in     *bufio.Reader
	answer func(*job) error
	// stop ends the context, with io.EOF once the input has ended and all of it is answered.
	stop context.CancelCauseFunc

	// shorter guards pending, whose first job is being answered.
	shorter *sync.Cond
	pending []*job
}

// read answers a request on the goroutine that read it, since waking another adds a twentieth to the
// time of a small model. If that takes a tick, another goroutine takes over the reading.
func (q *queue) read(ctx context.Context) {
	for ctx.Err() == nil {
		line, tooLong, err := readLine(q.in)
		if len(bytes.TrimSpace(line)) == 0 && !tooLong {
			if err != nil {
				q.awaitAtMost(0)
				q.stop(err)
			}
			continue
		}
		j := &job{}
		if j.fault = j.decode(line); tooLong {
			j.fault = refuse("the line is longer than the limit of %s. Put the data in a file", limits.Size(longestLine))
		}
		if q.awaitAtMost(mostPending - 1); !q.admit(ctx, j) {
			continue
		}
		relief := time.AfterFunc(tick, func() { q.read(ctx) })
		for ; j != nil; j = q.next() {
			if err := q.answer(j); err != nil {
				q.stop(err)
			}
		}
		if !relief.Stop() {
			return
		}
	}
}

// admit queues a job, or carries out a cancellation. It reports whether the job is the only one.
func (q *queue) admit(ctx context.Context, j *job) bool {
	q.shorter.L.Lock()
	defer q.shorter.L.Unlock()
	switch {
	case ctx.Err() != nil:
	case j.fault == nil && j.Cancel != nil:
		for _, other := range q.pending {
			if bytes.Equal(other.ID, j.Cancel) {
				other.cancel()
			}
		}
	default:
		j.ctx, j.cancel = context.WithCancel(ctx)
		q.pending = append(q.pending, j)
		return len(q.pending) == 1
	}
	return false
}

// next drops the job that has been answered, and returns the one after it, or nil.
func (q *queue) next() *job {
	q.shorter.L.Lock()
	defer q.shorter.L.Unlock()
	defer q.shorter.Broadcast()
	q.pending[0].cancel()
	if q.pending = slices.Delete(q.pending, 0, 1); len(q.pending) == 0 {
		return nil
	}
	return q.pending[0]
}

func (q *queue) awaitAtMost(jobs int) {
	q.shorter.L.Lock()
	defer q.shorter.L.Unlock()
	for len(q.pending) > jobs {
		q.shorter.Wait()
	}
}

// readLine drops the end of a line that is too long.
func readLine(in *bufio.Reader) (line []byte, tooLong bool, err error) {
	for err = bufio.ErrBufferFull; errors.Is(err, bufio.ErrBufferFull); {
		var part []byte
		part, err = in.ReadSlice('\n')
		if tooLong = tooLong || len(line)+len(part) > longestLine; !tooLong {
			line = append(line, part...)
		}
	}
	return line, tooLong, err
}

func (r *request) decode(line []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(r)
	verbs := slices.DeleteFunc([]bool{r.Run != nil, r.Evaluate != nil, r.Show != nil, r.Cancel != nil}, func(given bool) bool { return !given })
	var mistyped *json.UnmarshalTypeError
	switch {
	case r.Version != version && (r.Version != 0 || err == nil):
		return refuse(`this ergodic speaks version %d, so a request needs "version": %[1]d`, version)
	case errors.As(err, &mistyped):
		return refuse("%s cannot be a JSON %s", cmp.Or(mistyped.Field, "a request"), mistyped.Value)
	case err != nil:
		return refuse("%s. A request is one JSON object on one line", strings.TrimPrefix(err.Error(), "json: "))
	case len(bytes.TrimSpace(line[decoder.InputOffset():])) > 0:
		return refuse("something follows the request. Give each a line of its own")
	case len(verbs) != 1:
		return refuse("a request needs one of run, evaluate, show and cancel")
	}
	return nil
}
