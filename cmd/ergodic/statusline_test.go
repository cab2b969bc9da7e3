package main

import (
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ergodic-project/ergodic/host"
)

func TestTimeLeftCountsNeitherResumedPointsNorTheWaitInAQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		line := &statusLine{start: time.Now()}
		report, progress := line.watcher(), host.Progress{Model: "m", Done: 499, Resumed: 499, Total: 1000}
		report(progress)
		time.Sleep(time.Hour)
		progress.Done = 500
		report(progress)
		time.Sleep(10 * time.Second)
		progress.Done = 600
		report(progress)
		if got := line.compose(line.latest.Progress, line.latest.pace); !regexp.MustCompile(`60% \|█{12} +\| 600/1000, 4[01]s left +m$`).MatchString(got) {
			t.Errorf("the line is %q, want 40 s for 400 points at 10 a second", got)
		}
	})
}

func TestAFileGetsNoStatusLine(t *testing.T) {
	if newStatusLine(&strings.Builder{}).watcher() != nil {
		t.Error("progress is drawn where it cannot be erased")
	}
}
