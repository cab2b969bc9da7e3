package serve

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/ergodic-project/ergodic/host/result"
)

// version is that of the messages. They gain fields under it, and lose none.
const version = 1

// A request is one line of input. It has one of the last four fields.
type request struct {
	Version int             `json:"version"`
	ID      json.RawMessage `json:"id"`

	Run      *runRequest      `json:"run"`
	Evaluate *evaluateRequest `json:"evaluate"`
	Show     *showRequest     `json:"show"`
	Cancel   json.RawMessage  `json:"cancel"`
}

type runRequest struct {
	Folder      string            `json:"folder"`
	Paths       []string          `json:"paths"`
	Source      *string           `json:"source"`
	Model       json.RawMessage   `json:"model"`
	Variables   json.RawMessage   `json:"variables"`
	Expressions map[string]string `json:"expressions"`
	Only        []string          `json:"only"`
	Jobs        int               `json:"jobs"`
	Timeout     float64           `json:"timeout"`
	MaxMemory   float64           `json:"max_memory"`
	Out         string            `json:"out"`
}

type evaluateRequest struct {
	Run      runRequest `json:"run"`
	Key      string     `json:"key"`
	Part     []string   `json:"part"`
	Function string     `json:"function"`
	At       []point    `json:"at"`
}

type showRequest struct {
	Replies []reply `json:"replies"`
	As      string  `json:"as"`
}

// A point is a number, or a list of coordinates. Null is NaN, and a number too large for a float64 is infinite.
type point []float64

func (p *point) UnmarshalJSON(data []byte) error {
	v, err := strconv.ParseFloat(string(data), 64)
	if string(data) == "null" {
		v, err = math.NaN(), nil
	}
	if *p = (point{v}); err == nil || math.IsInf(v, 0) {
		return nil
	}
	var coordinates []point
	err = json.Unmarshal(data, &coordinates)
	*p = nil
	for _, c := range coordinates {
		*p = append(*p, c...)
	}
	return err
}

// A reply is one line of output. The last for each request has Done or Error.
type reply struct {
	ID       json.RawMessage `json:"id"`
	Progress *progress       `json:"progress,omitempty"`
	Entry    *result.Model   `json:"entry,omitempty"`
	// Key names the entry in a request to evaluate, and Problem places its failure.
	Key     string   `json:"key,omitempty"`
	Problem *problem `json:"problem,omitempty"`
	Done    *done    `json:"done,omitempty"`
	Error   *problem `json:"error,omitempty"`
}

type progress struct {
	Done   int    `json:"done"`
	Total  int    `json:"total"`
	Model  string `json:"model"`
	Detail string `json:"detail"`
}

// done holds the answer to any request.
type done struct {
	Warnings []string `json:"warnings,omitempty"`

	Values []result.Number `json:"values,omitzero"`
	Errors []result.Number `json:"errors,omitzero"`
	Grid   *result.Grid    `json:"grid,omitempty"`
	Joints []result.Joint  `json:"joints,omitempty"`

	Text    string   `json:"text,omitempty"`
	Columns []column `json:"columns,omitzero"`
}

type column struct {
	Name   string            `json:"name"`
	Values []json.RawMessage `json:"values"`
}
