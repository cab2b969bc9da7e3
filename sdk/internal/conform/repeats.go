package conform

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"time"
)

// A call is one use of the author's code, with all that it returns as numbers.
type call struct {
	what string
	run  func() []float64
}

// All are fitted: more calls catch a rarer race, and take longer.
const (
	goroutines = 8
	// A race ends after this many rounds, or sooner for a slow kernel.
	raceRounds = 40
	raceTime   = 2 * time.Second
	// A goroutine yields after this many calls, so that they interleave on few cores too.
	yieldEvery = 16
	// The receiver is read after each of this many calls.
	firstCalls = 16
)

// differs compares what a call returns now with what it returned before.
func (c call) differs(before []float64, when string) error {
	return guarded(func() error {
		now := c.run()
		if len(now) != len(before) {
			return fmt.Errorf("%s gave %d values, and %s %d", c.what, len(before), when, len(now))
		}
		for i := range now {
			if now[i] != before[i] && !(math.IsNaN(now[i]) && math.IsNaN(before[i])) {
				return fmt.Errorf("%s gave %v, and %s %v", c.what, before[i], when, now[i])
			}
		}
		return nil
	}, func() string { return c.what })
}

// checkRepeats checks that the calls give the same again, in another order, and all at once.
func (r *run) checkRepeats(used Subject, fresh func() (Subject, error), callsOf func(Subject) []call) {
	var results [][]float64
	deterministic := r.check("deterministic", func() error {
		other, err := fresh()
		if err != nil {
			return err
		}
		for _, c := range callsOf(used) {
			r.doing = func() string { return c.what }
			results = append(results, c.run())
		}
		calls := callsOf(other)
		if len(calls) != len(results) {
			return fmt.Errorf("the same arguments gave a component of another kind the second time")
		}
		for i, c := range slices.Backward(calls) {
			if err := c.differs(results[i], "then"); err != nil {
				return fmt.Errorf("%w: the result must depend on the arguments alone", err)
			}
		}
		return nil
	})
	if deterministic {
		r.check("parallel", func() error {
			s, err := fresh()
			// A write that is seen is proof, where a race may pass by luck or end the process.
			if err == nil {
				err = findWrite(s.Receiver, callsOf(s))
			}
			if err == nil {
				s, err = fresh()
			}
			if err != nil {
				return err
			}
			return race(callsOf(s), results)
		})
	}
}

func findWrite(receiver any, calls []call) error {
	before, synchronised := fingerprint(receiver)
	if synchronised {
		return nil
	}
	// Reading a large table after every call would be slow, so the gaps double.
	for i, c := range calls {
		if c.run(); i >= firstCalls && i&(i+1) != 0 && i != len(calls)-1 {
			continue
		}
		after, _ := fingerprint(receiver)
		for j, field := range after {
			if field != before[j] {
				return fmt.Errorf("%s had changed after %s, but calls come from many goroutines at once: use a local variable, or compute it in Prepare", field.name, c.what)
			}
		}
	}
	return nil
}

func race(calls []call, results [][]float64) error {
	var group sync.WaitGroup
	failures := make([]error, goroutines)
	deadline := time.Now().Add(raceTime)
	for goroutine := range goroutines {
		group.Go(func() {
			for step := 0; step < raceRounds*len(calls) && failures[goroutine] == nil && time.Now().Before(deadline); step++ {
				i := (step + goroutine*len(calls)/goroutines) % len(calls)
				failures[goroutine] = calls[i].differs(results[i], "among other calls")
				if step%yieldEvery == 0 {
					runtime.Gosched()
				}
			}
		})
	}
	group.Wait()
	if err := cmp.Or(failures...); err != nil {
		return fmt.Errorf("%w: calls come from many goroutines at once, so they must share no variable that they write", err)
	}
	return nil
}
