package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// unrulyVariable makes the test binary a plugin: "sdk" for one with faults in its
// author's code, and anything else for one that breaks the protocol in that way.
const unrulyVariable = "ERGODIC_TEST_UNRULY"

func serveUnruly() {
	switch mode := os.Getenv(unrulyVariable); mode {
	case "":
		return
	case "sdk":
		sdk.Serve(
			sdk.NewKernel[unrulyKernel]("kernel", "Misbehaves on request."),
			sdk.NewLawKernel[userFormulas]("formulas", "Misbehaves if its arguments do."),
			sdk.NewPartitioner[unorderedEdges]("partition", "Misbehaves."),
		)
	default:
		plugin.Serve(&plugin.ServeConfig{
			HandshakeConfig: wire.Handshake(), Plugins: plugin.PluginSet{wire.PluginName: &rawPlugin{fault: mode}}, GRPCServer: plugin.DefaultGRPCServer,
		})
	}
	os.Exit(0)
}

// unrulyKernel is x' = x/2 + normal(0, 1), but for its fault.
type unrulyKernel struct {
	Fault string `doc:"What goes wrong." default:"\"none\""`
}

func (k *unrulyKernel) Prepare() error { //nolint:unparam // sdk.Preparer has the result
	switch k.Fault {
	case "flood":
		for range 20_000 {
			fmt.Println(strings.Repeat("chatter ", 100))
			fmt.Fprint(os.Stderr, strings.Repeat("no line end ", 100))
		}
	case "panic in Prepare":
		panic("not prepared")
	}
	return nil
}

func (k *unrulyKernel) Density(x, y float64) float64 {
	switch k.Fault {
	case "panic":
		panic("out of cheese")
	case "panic aside":
		go panic("out of cheese")
		time.Sleep(time.Hour)
	case "exit":
		fmt.Fprintln(os.Stderr, "licence expired")
		os.Exit(3)
	case "hang":
		fmt.Println("hanging")
		time.Sleep(time.Hour)
	case "NaN":
		return math.NaN()
	case "negative":
		return -1
	}
	return math.Exp(-(y-x/2)*(y-x/2)/2) / math.Sqrt(2*math.Pi)
}

type userFormulas struct {
	Mean  formula.Func `doc:"The mean of the next state."`
	Noise dist.Law     `doc:"A shock."`
	Extra formula.Law  `doc:"Another, in x."`
}

func (k userFormulas) Next(x float64) dist.Law {
	return k.Noise.Plus(k.Extra.At(x)).Shift(k.Mean.At(x))
}

type unorderedEdges struct{}

func (unorderedEdges) Edges(sdk.Suggestion) ([]float64, error) { return []float64{-5, 1, 0, 5}, nil }

// rawPlugin speaks the protocol without the SDK, which would not let it send these replies.
type rawPlugin struct {
	plugin.NetRPCUnsupportedPlugin
	wire.UnimplementedPluginServer
	wire.UnimplementedScalarServer
	fault string
}

func (p *rawPlugin) GRPCServer(_ *plugin.GRPCBroker, server *grpc.Server) error { //nolint:unparam // plugin.GRPCPlugin has the result
	wire.RegisterPluginServer(server, p)
	wire.RegisterScalarServer(server, p)
	return nil
}

func (*rawPlugin) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}

func (*rawPlugin) Describe(context.Context, *wire.DescribeRequest) (*wire.Manifest, error) {
	return &wire.Manifest{Capabilities: []string{"scalar"}, Components: []*wire.Schema{{Kind: wire.Kind_KIND_KERNEL, Name: "kernel"}}}, nil
}

func (*rawPlugin) Check(context.Context, *wire.Instance) (*wire.Traits, error) {
	return &wire.Traits{Dimension: 1, Lower: math.Inf(-1), Upper: math.Inf(1)}, nil
}

func (p *rawPlugin) Survey(context.Context, *wire.Instance) (*wire.SurveyReply, error) {
	lo, hi := math.Inf(-1), math.Inf(1)
	reply := &wire.SurveyReply{
		ValidLower: lo, ValidUpper: hi, ImageLower: lo, ImageUpper: hi, ReachLower: lo, ReachUpper: hi,
		Wells: []*wire.Well{{Width: 1, Step: 1, Attracting: true}}, FarFields: []*wire.FarField{{LogGrowth: -1, Lamperti: math.NaN()}, {LogGrowth: -1, Lamperti: math.NaN()}},
	}
	if p.fault == "huge" {
		reply.FarFields[0].Switches = make([]float64, wire.MaxMessageSize/8)
	}
	return reply, nil
}

func (*rawPlugin) Probe(_ context.Context, request *wire.ProbeRequest) (*wire.Probes, error) {
	reply := &wire.Probes{}
	for _, x := range request.GetX() {
		reply.Probes = append(reply.Probes, &wire.Probe{Lower: math.Inf(-1), Upper: math.Inf(1), Median: x / 2, Mean: x / 2, Spread: 1, Variance: 1})
	}
	return reply, nil
}

func (p *rawPlugin) Project(_ *wire.ProjectRequest, stream grpc.ServerStreamingServer[wire.ProjectRow]) error {
	if p.fault == "shape" {
		return stream.Send(&wire.ProjectRow{Targets: []uint32{0}, Errors: []float64{0}, Values: []float64{1, 2, 3}})
	}
	_ = stream.Send(&wire.ProjectRow{})
	time.Sleep(50 * time.Millisecond) // for the row to leave
	os.Exit(7)
	return nil
}
