package wire

import (
	"fmt"

	"google.golang.org/protobuf/proto"
)

// Codec writes the same bytes as gRPC's own codec for protocol buffers, which
// however clears a pooled megabyte for every message above 32 kB.
type Codec struct{}

// Name returns the content subtype.
func (Codec) Name() string { return "proto" }

// Marshal encodes a message.
func (Codec) Marshal(v any) ([]byte, error) {
	if m, ok := v.(proto.Message); ok {
		return proto.Marshal(m)
	}
	return nil, fmt.Errorf("cannot encode a %T", v)
}

// Unmarshal decodes a message.
func (Codec) Unmarshal(data []byte, v any) error {
	if m, ok := v.(proto.Message); ok {
		return proto.Unmarshal(data, m)
	}
	return fmt.Errorf("cannot decode into a %T", v)
}
