// Command protocol1 is a plugin as it could be written when protocol 1 was fixed: the
// kernel x' = rho x + normal(0, 1), with only the calls that the adaptive method needs.
//
// It is frozen, and imports nothing of Ergodic. If a test of it fails, the host has
// broken the plugins that users have already published: change the host, not this.
package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"math"
	"net"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

func main() {
	if os.Getenv("ERGODIC_PLUGIN") != "stationary" || os.Getenv("ERGODIC_PLUGIN_LIFELINE") != "stdin" {
		log.Fatal("this program is a plugin of Ergodic")
	}
	listener, err := net.Listen("unix", filepath.Join(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"), "socket"))
	if err != nil {
		log.Fatal(err)
	}
	go grpc.NewServer(grpc.ForceServerCodec(codec{}), grpc.UnknownServiceHandler(serve)).Serve(listener)
	fmt.Printf("1|1|unix|%s|grpc\n", listener.Addr())
	_, _ = io.Copy(io.Discard, os.Stdin)
}

var calls = map[string]func(request message) []message{
	"/ergodic.v1.Plugin/Describe": describe,
	"/ergodic.v1.Plugin/Check":    func(message) []message { return []message{traits} },
	"/ergodic.v1.Scalar/Survey":   survey,
	"/ergodic.v1.Scalar/Probe":    probe,
	"/ergodic.v1.Scalar/Evaluate": evaluate,
	"/ergodic.v1.Scalar/Project":  project,
}

func serve(_ any, stream grpc.ServerStream) error {
	method, _ := grpc.MethodFromServerStream(stream)
	if calls[method] == nil {
		return status.Error(codes.Unimplemented, method)
	}
	var request message
	if err := stream.RecvMsg(&request); err != nil {
		return err
	}
	for _, reply := range calls[method](request) {
		if err := stream.SendMsg(reply); err != nil {
			return err
		}
	}
	return nil
}

var (
	inf    = math.Inf(1)
	shock  = distuv.UnitNormal
	traits = message{}.uint(1, 1).doubles(3, -inf, inf)
)

func describe(message) []message {
	rho := message{}.text(1, "rho").text(2, "number").text(3, "Persistence, between 0 and 1.").uint(4, 1)
	kernel := message{}.uint(1, 1).text(2, "gauss").text(3, "A normal autoregression.").bytes(4, rho)
	return []message{message{}.bytes(1, kernel).text(2, "scalar")}
}

func rhoOf(instance message) float64 { return instance.get(3).get(2).double(2) }

func survey(instance message) []message {
	rho := rhoOf(instance)
	well := message{}.doubles(1, 0, 1/math.Sqrt(1-rho*rho), 1).uint(4, 1)
	far := message{}.uint(1, 1).doubles(2, math.NaN(), math.Log(rho), 1, math.NaN()).packed(6, 1).doubles(8, rho, 0)
	return []message{message{}.bytes(1, traits).doubles(2, -inf, inf, -inf, inf).bytes(6, well).bytes(7, far).bytes(7, far).uint(8, 1).doubles(10, -inf, inf)}
}

func probe(request message) []message {
	var probes message
	for _, x := range request.list(3) {
		mean := rhoOf(request.get(1)) * x
		probes = probes.bytes(1, message{}.doubles(2, -inf, inf, mean, 1, mean, 1))
	}
	return []message{probes}
}

func evaluate(request message) (rows []message) {
	survival := func(z float64) float64 { return shock.CDF(-z) }
	asked, _ := binary.Uvarint(request.get(2))
	quantity := []func(float64) float64{shock.Prob, shock.CDF, survival}[asked]
	for i, x := range request.list(5) {
		values, mean := request.list(6), rhoOf(request.get(1))*x
		for j, y := range values {
			values[j] = quantity(y - mean)
		}
		rows = append(rows, message{}.uint(1, i).packed(2, values...))
	}
	return rows
}

const moments = 16

// A node is a point of a quadrature rule on a cell, with its weight times each Legendre polynomial.
type node struct {
	at      float64
	weights [moments]float64
}

func nodesOn(lo, hi float64) []node {
	count := 24 + 3*int(hi-lo)
	nodes, places, weights := make([]node, count), make([]float64, count), make([]float64, count)
	quad.Legendre{}.FixedLocations(places, weights, -1, 1)
	for i, t := range places {
		nodes[i].at = lo + (hi-lo)*(t+1)/2
		previous, p := 0.0, 1.0
		for k := range moments {
			nodes[i].weights[k] = p * weights[i] * (hi - lo) / 2
			previous, p = p, (float64(2*k+1)*t*p-float64(k)*previous)/float64(k+1)
		}
	}
	return nodes
}

// image returns the function from the mean of the next state to its moments on a cell.
func image(cell message) func(mean float64) []float64 {
	lo, hi := cell.double(1), cell.double(2)
	switch {
	case lo == -inf:
		return func(mean float64) []float64 { return []float64{shock.CDF(hi - mean)} }
	case hi == inf || lo == hi:
		return func(mean float64) []float64 { return []float64{shock.CDF(mean-lo) - shock.CDF(mean-hi)} }
	}
	nodes := nodesOn(lo, hi)
	return func(mean float64) []float64 {
		sums := make([]float64, moments)
		for _, n := range nodes {
			density := shock.Prob(n.at - mean)
			for l, weight := range n.weights {
				sums[l] += weight * density
			}
		}
		return sums
	}
}

func project(request message) (rows []message) {
	rho := rhoOf(request.get(1))
	for i, source := range request.all(2) {
		lo, hi := source.double(1), source.double(2)
		nodes, size, width := nodesOn(lo, hi), moments, hi-lo
		if lo == hi {
			nodes, size, width = []node{{lo, [moments]float64{1}}}, 1, 1
		}
		row := message{}.uint(1, i)
		for j, target := range request.all(3) {
			onTarget := image(target)
			block := make([]float64, size*len(onTarget(0)))
			for _, n := range nodes {
				landed := onTarget(rho * n.at)
				for entry := range block {
					k := entry / len(landed)
					block[entry] += float64(2*k+1) * n.weights[k] / width * landed[entry%len(landed)]
				}
			}
			row = row.uint(2, j).packed(3, block...).packed(4, 1e-15*block[0])
		}
		rows = append(rows, row)
	}
	return rows
}
