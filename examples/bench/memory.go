package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// outputAndMemory runs a command, and adds up the peak resident bytes of its process and of that one's children.
// They are read from /proc while it runs, so they are zero on other systems than Linux.
func outputAndMemory(c *exec.Cmd) (output []byte, total float64, err error) {
	var stdout bytes.Buffer
	c.Stdout = &stdout
	if err := c.Start(); err != nil {
		return nil, 0, err
	}
	done, peaks := make(chan error), map[string]float64{}
	go func() { done <- c.Wait() }()
	for {
		select {
		case err := <-done:
			for _, peak := range peaks {
				total += peak
			}
			return stdout.Bytes(), total, err
		case <-time.After(time.Millisecond):
			for _, pid := range family(strconv.Itoa(c.Process.Pid)) {
				peaks[pid] = max(peaks[pid], peakBytes(pid))
			}
		}
	}
}

func family(pid string) []string {
	pids := []string{pid}
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		pids = append(pids, strings.Fields(string(children))...)
	}
	return pids
}

// peakBytes returns zero for a process that has ended.
func peakBytes(pid string) (kilobytes float64) {
	status, _ := os.ReadFile("/proc/" + pid + "/status")
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(line, &kilobytes)
	return 1024 * kilobytes
}
