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
	"github.com/ergodic-project/ergodic/host/internal/markov"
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
		targets := []markov.Cell{{}, {Hi: 1}}
		return k.Project(t.Context(), markov.Projection{Sources: targets[:1], Targets: targets}, func(b markov.Block) {
			if b.Source != 0 || len(b.Values) != targets[b.Target].Size() || slices.ContainsFunc(b.Values, notFinite) || notSize(b.Error) {
				t.Errorf("the block is %v", b)
			}
		})
	}},
	{&wire.EvaluateReply{Values: []float64{1, 2, 3, 4}}, readDensities},
	{&wire.EvaluateReply{Compact: &wire.LocationScale{
		Innovation: &wire.Expr{Op: "exponential", Args: []*wire.Expr{{Op: "number", Number: 1}}}, Shift: []float64{0, 1}, Scale: []float64{1, -2},
	}}, readDensities},
	{&wire.Probes{Plain: &wire.PlainProbes{
		Lower: []float64{0}, Upper: []float64{1}, Median: []float64{0.5}, Spread: []float64{1}, Mean: []float64{0.5}, Variance: []float64{1},
	}}, func(t *testing.T, k *Kernel) error {
		probes, err := k.Probe(t.Context(), 0, []float64{0})
		if err == nil && (len(probes) != 1 || !(probes[0].Support[0] <= probes[0].Support[1])) {
			t.Errorf("the probes are %v", probes)
		}
		return err
	}},
	{&wire.BandsReply{Bands: []*wire.Band{{
		Pieces: append([]float64{0, 1}, make([]float64, wire.PieceSize-2)...), AtomPlaces: []float64{0}, AtomMasses: []float64{0.5}, MovingMass: 0.5,
	}}}, func(t *testing.T, k *Kernel) error {
		return k.Infima(t.Context(), markov.Infima{Lows: []float64{0}, Window: [2]float64{0, 1}}, func(cell int, row markov.Infimum) error {
			if cell != 0 || slices.ContainsFunc(row.Atoms, func(a markov.Atom) bool { return notSize(a.Mass) }) || notFinite(row.MovingMass) {
				t.Errorf("the row of cell %d is %v", cell, row)
			}
			return nil
		})
	}},
	{&wire.VectorRows{Terms: []uint32{1}, Factors: []uint32{0, 0}, Firsts: []uint32{0}, Lengths: []uint32{1}, Values: []float64{1}}, func(t *testing.T, k *Kernel) error {
		return k.BoxInfima(t.Context(), [][]float64{{0, 1}, {0, 1}}, func(rows *markov.TensorRows) error {
			for _, f := range rows.Factors {
				if rows.Bands[f].End() > 1 {
					t.Errorf("a factor reaches past the last cell: %v", rows)
				}
			}
			return nil
		})
	}},
}

func readDensities(t *testing.T, k *Kernel) error {
	rows, err := k.Evaluate(t.Context(), markov.Evaluation{X: []float64{0, 1}, Y: []float64{0, 1}})
	for row := 0; row < 2 && err == nil; row++ {
		dst := make([]float64, 2)
		if rows.Fill(dst, row, 0); dst[0] < 0 || dst[1] < 0 {
			t.Errorf("row %d is %v", row, dst)
		}
	}
	return err
}

func replaying(messages ...[]byte) *Kernel {
	process := &launch.Process{Conn: &recording{messages: slices.DeleteFunc(messages, func(m []byte) bool { return len(m) == 0 })}}
	c := &Component{Process: process, Config: &config.Component{}, traits: &wire.Traits{Dimension: 1}}
	return NewKernel(c, c)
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

func TestACensoredStepHasItsTailsOnTheBounds(t *testing.T) {
	standard := []*wire.Expr{{Op: "number"}, {Op: "number", Number: 1}}
	message, _ := proto.Marshal(&wire.EvaluateReply{Compact: &wire.LocationScale{
		Innovation: &wire.Expr{Op: "cauchy", Args: standard}, Shift: []float64{1}, Scale: []float64{2}, Bounds: []float64{-1, 3},
	}})
	k, e := replaying(message), markov.Evaluation{X: []float64{0}, Y: []float64{-1.5, -1, 1, 3, 4}}
	for quantity, want := range [][]float64{
		markov.Density:  {0, 0.25 / math.Pi, 0.5 / math.Pi, 0.25 / math.Pi, 0},
		markov.CDF:      {0, 0.25, 0.5, 1, 1},
		markov.Survival: {1, 0.75, 0.5, 0, 0},
	} {
		e.Quantity = markov.Quantity(quantity)
		rows, err := k.Evaluate(t.Context(), e)
		if err != nil {
			t.Fatal(err)
		}
		got := make([]float64, len(want))
		if rows.Fill(got, 0, 0); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-15 }) {
			t.Errorf("quantity %d is %v, want %v", quantity, got, want)
		}
		e.Earlier = rows
	}
}
