package wire

import (
	"slices"
	"testing"
)

func TestMessagesOutliveTheirPooledBuffers(t *testing.T) {
	var sent, received []*EvaluateReply
	for i, size := range []int{0, 1, 127, 128, 5000, 4095, 4096, 200_000, 5000} {
		m, back := &EvaluateReply{Values: slices.Repeat([]float64{float64(i)}, size)}, &EvaluateReply{}
		data, err := PooledCodec{}.Marshal(m)
		if err == nil {
			err = PooledCodec{}.Unmarshal(data, back)
		}
		if data.Free(); err != nil {
			t.Fatal(err)
		}
		sent, received = append(sent, m), append(received, back)
	}
	for i := range sent {
		if !slices.Equal(sent[i].GetValues(), received[i].GetValues()) {
			t.Errorf("message %d changed", i)
		}
	}
}
