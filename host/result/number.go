package result

import (
	"encoding/json"
	"math"
	"strconv"
)

// A Number is a figure that may not exist. NaN stands for that in Go, and null in JSON.
type Number float64

// None returns the Number that stands for a missing figure.
func None() Number { return Number(math.NaN()) }

// Exists reports whether n is a finite number.
func (n Number) Exists() bool { return math.Abs(float64(n)) <= math.MaxFloat64 }

// MarshalJSON writes the shortest form that reads back exactly, or null.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Exists() {
		return []byte("null"), nil
	}
	format := byte('f')
	if size := math.Abs(float64(n)); size != 0 && (size < 1e-6 || size >= 1e21) {
		format = 'e'
	}
	return strconv.AppendFloat(make([]byte, 0, 24), float64(n), format, -1, 64), nil
}

// UnmarshalJSON reads a number, or null as NaN.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = None()
	return json.Unmarshal(data, (*float64)(n))
}

// A State has a number for each coordinate. In JSON a scalar state is a plain number.
type State []Number

// StateOf returns the state with the given coordinates.
func StateOf(coordinates ...float64) State {
	s := make(State, len(coordinates))
	for i, v := range coordinates {
		s[i] = Number(v)
	}
	return s
}

// MarshalJSON writes a number for one coordinate and a list for more.
func (s State) MarshalJSON() ([]byte, error) {
	if len(s) == 1 {
		return s[0].MarshalJSON()
	}
	return json.Marshal([]Number(s))
}

// UnmarshalJSON reads a number, null or a list.
func (s *State) UnmarshalJSON(data []byte) error {
	if len(data) > 0 && data[0] == '[' {
		return json.Unmarshal(data, (*[]Number)(s))
	}
	*s = make(State, 1)
	return (*s)[0].UnmarshalJSON(data)
}
