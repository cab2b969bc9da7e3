package remote

import (
	"context"
	"io"
	"math"
	"slices"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A recording answers any call with the messages that it holds.
type recording struct {
	grpc.ClientStream
	messages [][]byte
}

func (r *recording) Invoke(_ context.Context, _ string, _, reply any, _ ...grpc.CallOption) error {
	return r.RecvMsg(reply)
}

func (r *recording) NewStream(context.Context, *grpc.StreamDesc, string, ...grpc.CallOption) (grpc.ClientStream, error) {
	return r, nil
}

func (*recording) SendMsg(any) error { return nil }
func (*recording) CloseSend() error  { return nil }

func (r *recording) RecvMsg(reply any) error {
	if len(r.messages) == 0 {
		return io.EOF
	}
	next := r.messages[0]
	r.messages = r.messages[1:]
	return proto.Unmarshal(next, reply.(proto.Message))
}

// readers each make one call, and check what the host lets through as its users would rely on it.
var readers = []struct {
	sound proto.Message
	read  func(*testing.T, *Kernel) error
}{
	{&wire.ProjectRow{Targets: []uint32{0, 1}, Errors: []float64{0, 0}, Values: make([]float64, 17)}, func(t *testing.T, k *Kernel) error {
		targets := []*wire.Cell{{}, {Upper: 1}}
		return k.Project(t.Context(), &wire.ProjectRequest{Sources: targets[:1], Targets: targets}, func(source, target int, values []float64, err float64) {
			if source != 0 || len(values) != targets[target].Size() || slices.ContainsFunc(values, notFinite) || notSize(err) {
				t.Errorf("the block from %d to %d is %v, with the error %g", source, target, values, err)
			}
		})
	}},
	{&wire.EvaluateReply{Values: []float64{1, 2, 3, 4}}, readDensities},
	{&wire.EvaluateReply{Compact: &wire.LocationScale{
		Innovation: &wire.Expr{Op: "exponential", Args: []*wire.Expr{{Op: "number", Number: 1}}}, Shift: []float64{0, 1}, Scale: []float64{1, -2},
	}}, readDensities},
	{&wire.BandsReply{Bands: []*wire.Band{{
		Pieces: append([]float64{0, 1}, make([]float64, wire.PieceSize-2)...), AtomPlaces: []float64{0}, AtomMasses: []float64{0.5}, MovingMass: 0.5,
	}}}, func(t *testing.T, k *Kernel) error {
		return k.Bands(t.Context(), nil, &wire.BandsJob{Lows: []float64{0}, Highs: []float64{1}, Upper: 1}, func(cell int, band *wire.Band) error {
			if cell != 0 || len(band.GetPieces())%wire.PieceSize != 0 || slices.ContainsFunc(band.GetAtomMasses(), notSize) || notFinite(band.GetMovingMass()) {
				t.Errorf("the band of cell %d is %v", cell, band)
			}
			return nil
		})
	}},
	{&wire.VectorRows{Terms: []uint32{1}, Factors: []uint32{0, 0}, Firsts: []uint32{0}, Lengths: []uint32{1}, Values: []float64{1}}, func(t *testing.T, k *Kernel) error {
		edges := &wire.Points{At: []float64{0, 1}}
		return k.MinorizeBoxes(t.Context(), &wire.BoxRequest{Edges: []*wire.Points{edges, edges}}, func(rows *wire.VectorRows) error {
			for _, f := range rows.GetFactors() {
				if uint64(rows.GetFirsts()[f])+uint64(rows.GetLengths()[f]) > 1 {
					t.Errorf("a factor reaches past the last cell: %v", rows)
				}
			}
			return nil
		})
	}},
}

func readDensities(t *testing.T, k *Kernel) error {
	rows, err := k.Densities(t.Context(), []float64{0, 1}, []float64{0, 1})
	for row := 0; row < 2 && err == nil; row++ {
		dst := make([]float64, 2)
		if rows.Fill(dst, row); dst[0] < 0 || dst[1] < 0 {
			t.Errorf("row %d is %v", row, dst)
		}
	}
	return err
}

func replaying(messages ...[]byte) *Kernel {
	process := &launch.Process{Conn: &recording{messages: slices.DeleteFunc(messages, func(m []byte) bool { return len(m) == 0 })}}
	return &Kernel{Component: &Component{Process: process, Config: &config.Component{}}, Traits: &wire.Traits{Dimension: 1}}
}

func TestTheFuzzSeedsAreSoundReplies(t *testing.T) {
	for i, r := range readers {
		message, _ := proto.Marshal(r.sound)
		if err := r.read(t, replaying(message)); err != nil {
			t.Errorf("seed %d: %v", i, err)
		}
	}
}

func FuzzPackedRows(f *testing.F) {
	for i, r := range readers {
		message, _ := proto.Marshal(r.sound)
		f.Add(uint8(i), message, []byte{})
		f.Add(uint8(i), message, message)
	}
	undefined, _ := proto.Marshal(&wire.BandsReply{Bands: []*wire.Band{{MovingMass: math.NaN()}}})
	for i := range readers {
		f.Add(uint8(i), undefined, []byte{})
	}
	f.Fuzz(func(t *testing.T, call uint8, first, second []byte) {
		_ = readers[int(call)%len(readers)].read(t, replaying(first, second)) // a refusal is as good as a sound reply
	})
}
