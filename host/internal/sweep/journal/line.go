package journal

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"

	"github.com/ergodic-project/ergodic/host/result"
)

// A Record is a finished point.
type Record struct {
	// Index is the point's place in its model's sweep, from 0.
	Index   int
	Stopped Stop
	Result  result.Model
}

// A Stop is a reason for a bad result that lies outside the model, so that
// another run may do better. The zero value is none.
type Stop struct {
	// By is ByTimeout, ByMemory or ByPlugin.
	By string `json:"by"`
	// Limit is in seconds or in bytes.
	Limit float64 `json:"limit,omitempty"`
}

// The things that stop a point.
const (
	ByTimeout = "timeout"
	ByMemory  = "memory"
	ByPlugin  = "plugin"
)

// A line is the result's own JSON object with a header's keys before its keys, and a checksum after them.
type header struct {
	FormatVersion int    `json:"format_version"`
	Inputs        string `json:"inputs"`
	Index         int    `json:"index"`
	Stopped       Stop   `json:"stopped,omitzero"`
}

// A namedHeader is all that a scan needs of a line.
type namedHeader struct {
	header
	Name       string `json:"name"`
	Provenance struct {
		Ergodic string `json:"ergodic"`
	} `json:"provenance"`
}

const (
	lineStart  = `{"format_version":`
	lineEnd    = `,"crc32":"%08x"}` + "\n"
	lineEndLen = len(lineEnd) - len("%08x") + 8
)

func encodeLine(r Record, inputs string) ([]byte, error) {
	head, err := json.Marshal(header{FormatVersion, inputs, r.Index, r.Stopped})
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(r.Result)
	if err != nil {
		return nil, err
	}
	line := append(make([]byte, 0, len(head)+len(body)+lineEndLen), head[:len(head)-1]...)
	line = append(append(line, ','), body[1:len(body)-1]...)
	return fmt.Appendf(line, lineEnd, crc32.ChecksumIEEE(line)), nil
}

// intact reports whether the line is as it was written. A changed digit would still be JSON.
func intact(line []byte) bool {
	n := len(line) - lineEndLen
	return n > 0 && bytes.Equal(line[n:], fmt.Appendf(nil, lineEnd, crc32.ChecksumIEEE(line[:n])))
}

func decodeLine(line []byte) (r Record, ok bool) {
	var h header
	ok = intact(line) && json.Unmarshal(line, &h) == nil && json.Unmarshal(line, &r.Result) == nil
	r.Index, r.Stopped = h.Index, h.Stopped
	return r, ok
}
