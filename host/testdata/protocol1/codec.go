package main

import (
	"encoding/binary"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// A message is protobuf's wire form. Fields are named by their numbers, which are what protocol 1 fixes.
type message []byte

func (m message) bytes(field protowire.Number, content []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), content)
}

func (m message) text(field protowire.Number, s string) message { return m.bytes(field, []byte(s)) }

func (m message) uint(field protowire.Number, v int) message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(v))
}

// doubles sets consecutive fields.
func (m message) doubles(first protowire.Number, values ...float64) message {
	for i, v := range values {
		m = protowire.AppendFixed64(protowire.AppendTag(m, first+protowire.Number(i), protowire.Fixed64Type), math.Float64bits(v))
	}
	return m
}

func (m message) packed(field protowire.Number, values ...float64) message {
	content, _ := binary.Append(nil, binary.LittleEndian, values)
	return m.bytes(field, content)
}

// all returns the content of each occurrence of a field.
func (m message) all(field protowire.Number) (found []message) {
	for len(m) > 0 {
		number, kind, n := protowire.ConsumeTag(m)
		size := protowire.ConsumeFieldValue(number, kind, m[n:])
		content := m[n : n+size]
		if kind == protowire.BytesType {
			content, _ = protowire.ConsumeBytes(content)
		}
		if m = m[n+size:]; number == field {
			found = append(found, content)
		}
	}
	return found
}

func (m message) get(field protowire.Number) (content message) {
	for _, content = range m.all(field) {
	}
	return content
}

func (m message) list(field protowire.Number) []float64 {
	values := make([]float64, len(m.get(field))/8)
	_, _ = binary.Decode(m.get(field), binary.LittleEndian, values)
	return values
}

func (m message) double(field protowire.Number) float64 { return append(m.list(field), 0)[0] }

// codec hands gRPC's messages over undecoded.
type codec struct{}

func (codec) Name() string                  { return "proto" }
func (codec) Marshal(v any) ([]byte, error) { return v.(message), nil }

func (codec) Unmarshal(data []byte, v any) error {
	*v.(*message) = append(message{}, data...)
	return nil
}
