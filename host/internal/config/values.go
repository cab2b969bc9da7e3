package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// ReadObject turns a JSON object into a value, with its keys in order. A number too
// large for a float64, such as 1e999, is infinite. An error names the faulty element.
func ReadObject(name string, raw json.RawMessage) (eval.Value, error) {
	if len(raw) == 0 {
		return eval.Value{Kind: eval.Object}, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	v, err := readValue(decoder, limits.Nesting)
	if err == nil && !isObject(v) {
		err = fmt.Errorf(" is %s, but must be an object of names and values", v.Kind)
	}
	if err != nil {
		return v, Refuse("Invalid value", "%s%s.", name, err)
	}
	return v, nil
}

// isObject takes an empty list for an empty object, since R does not tell them apart.
func isObject(v eval.Value) bool {
	return v.Kind == eval.Object || v.Kind == eval.List && len(v.Items) == 0
}

// readValue returns an error that starts with the path to the fault.
func readValue(decoder *json.Decoder, depth int) (eval.Value, error) {
	token, err := decoder.Token()
	switch t := token.(type) {
	case json.Number:
		number, _ := strconv.ParseFloat(string(t), 64) // the decoder has checked its form
		return eval.NumberOf(number), nil
	case string:
		return eval.StringOf(t), nil
	case bool:
		if t {
			return eval.Value{Kind: eval.Bool, Number: 1}, nil
		}
		return eval.Value{Kind: eval.Bool}, nil
	case json.Delim:
		if depth == 0 {
			return eval.Value{}, fmt.Errorf(" nests deeper than the limit of %d", limits.Nesting)
		}
		return readItems(decoder, t == '{', depth-1)
	}
	if err == nil {
		err = errors.New(" is missing or not a number: fill it in, or leave it out")
	}
	return eval.Value{}, err
}

func readItems(decoder *json.Decoder, named bool, depth int) (eval.Value, error) {
	var keys []string
	var items []eval.Value
	for decoder.More() {
		if len(items) == limits.ListLength {
			return eval.Value{}, fmt.Errorf(" has more than the limit of %d elements", limits.ListLength)
		}
		if named {
			token, _ := decoder.Token() // an error stays for the value
			key, _ := token.(string)
			keys = append(keys, key)
		}
		item, err := readValue(decoder, depth)
		if err != nil && named {
			return item, fmt.Errorf(".%s%w", keys[len(items)], err)
		} else if err != nil {
			return item, fmt.Errorf("[%d]%w", len(items), err)
		}
		items = append(items, item)
	}
	v := eval.ListOf(items)
	if named {
		v.Kind, v.Keys = eval.Object, keys
	}
	sorted := slices.Sorted(slices.Values(keys))
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return v, fmt.Errorf(".%s is given twice", sorted[i])
		}
	}
	_, err := decoder.Token()
	return v, err
}
