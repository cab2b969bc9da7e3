package wire

import (
	"fmt"
	"math/bits"
	"sync"

	"google.golang.org/grpc/mem"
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

// PooledCodec is [Codec] with buffers that are used again, and never cleared.
type PooledCodec struct{}

// Name returns the content subtype.
func (PooledCodec) Name() string { return Codec{}.Name() }

// Marshal encodes a message.
func (PooledCodec) Marshal(v any) (mem.BufferSlice, error) {
	m, ok := v.(proto.Message)
	if !ok {
		return nil, fmt.Errorf("cannot encode a %T", v)
	}
	buffer := buffers.Get(proto.Size(m))
	var err error
	*buffer, err = proto.MarshalOptions{UseCachedSize: true}.MarshalAppend((*buffer)[:0], m)
	return mem.BufferSlice{mem.NewBuffer(buffer, buffers)}, err
}

// Unmarshal decodes a message.
func (PooledCodec) Unmarshal(data mem.BufferSlice, v any) error {
	buffer := data.MaterializeToBuffer(buffers)
	defer buffer.Free()
	return Codec{}.Unmarshal(buffer.ReadOnlyData(), v)
}

// A bufferPool has a pool for each power of two.
type bufferPool [bits.UintSize]sync.Pool

var buffers = new(bufferPool)

func (p *bufferPool) Get(length int) *[]byte {
	if mem.IsBelowBufferPoolingThreshold(length) || length > maxPooled {
		return new(make([]byte, length))
	}
	class := bits.Len(uint(length - 1))
	buffer, ok := p[class].Get().(*[]byte)
	if !ok {
		buffer = new(make([]byte, 1<<class))
	}
	*buffer = (*buffer)[:length]
	return buffer
}

func (p *bufferPool) Put(buffer *[]byte) {
	if size := cap(*buffer); size <= maxPooled {
		p[bits.Len(uint(size))-1].Put(buffer)
	}
}

// maxPooled holds a message of a stream of rows. Larger ones are rare, and would only keep memory.
const maxPooled = 1 << 20
