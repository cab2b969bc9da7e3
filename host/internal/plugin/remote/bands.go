package remote

import (
	"context"
	"errors"
	"io"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// cellsPerRelay is how many cells one relayed call takes.
const cellsPerRelay = 128

func (k *Kernel) Infima(ctx context.Context, request markov.Infima, use func(cell int, row markov.Infimum) error) error {
	job := &wire.BandsJob{Kernel: k.Instance, Lows: request.Lows, Highs: request.Highs, Lower: request.Window[0], Upper: request.Window[1]}
	minimizer := k.Minimizer
	if request.Highs == nil {
		job.Highs, minimizer = request.Lows, nil
	}
	return k.allBands(ctx, minimizer, job, func(cell int, band *wire.Band) error {
		row := markov.Infimum{MovingMass: band.GetMovingMass(), Fault: k.Fault(band.GetFault()), Panels: make([]legendre.Panel, 0, len(band.GetPieces())/wire.PieceSize)}
		for p := range slices.Chunk(band.GetPieces(), wire.PieceSize) {
			row.Panels = append(row.Panels, legendre.Panel{Lo: p[0], Hi: p[1], Series: (*legendre.Block)(p[2:])})
		}
		for i, x := range band.GetAtomPlaces() {
			row.Atoms = append(row.Atoms, markov.Atom{X: x, Mass: band.GetAtomMasses()[i]})
		}
		return use(cell, row)
	})
}

// allBands passes the band of each of the job's cells to use, in order. The minimizer may live in any plugin.
func (k *Kernel) allBands(ctx context.Context, minimizer *Component, job *wire.BandsJob, use func(int, *wire.Band) error) error {
	if minimizer == nil {
		return k.bands(ctx, nil, job, use)
	}
	if minimizer.Process == k.Process {
		job.Minimizer = minimizer.Instance
		return k.bands(ctx, nil, job, use)
	}
	// A relayed call mostly waits, so several run at once.
	cells, perWave := len(job.GetLows()), 4*runtime.GOMAXPROCS(0)*cellsPerRelay
	for first := 0; first < cells; first += perWave {
		wave := make([]*wire.Band, min(perWave, cells-first))
		group, groupCtx := errgroup.WithContext(ctx)
		for from := first; from < first+len(wave); from += cellsPerRelay {
			to := min(cells, from+cellsPerRelay)
			part := &wire.BandsJob{Kernel: k.Instance, Lows: job.GetLows()[from:to], Highs: job.GetHighs()[from:to], Lower: job.GetLower(), Upper: job.GetUpper()}
			group.Go(func() error {
				return k.bands(groupCtx, &relay{minimizer: minimizer}, part, func(cell int, band *wire.Band) error {
					wave[from-first+cell] = band
					return nil
				})
			})
		}
		err := group.Wait()
		for i := 0; i < len(wave) && err == nil; i++ {
			err = use(first+i, wave[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (k *Kernel) bands(ctx context.Context, r *relay, job *wire.BandsJob, use func(int, *wire.Band) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := k.minorant().Bands(ctx)
	if err != nil {
		return k.Explain(ctx, err)
	}
	request, cells, done := &wire.BandsRequest{Job: job}, len(job.GetLows()), 0
	for done < cells {
		reply, err := converse(ctx, k.Component, stream, request)
		if err != nil {
			return err
		}
		if request = nil; reply.GetTurn() != nil && r != nil {
			request = &wire.BandsRequest{}
			request.Turn, err = r.pass(ctx, reply.GetTurn())
		} else if len(reply.GetBands()) == 0 || done+len(reply.GetBands()) > cells {
			err = k.Malformed("the rows of the matrix do not match the %d cells asked for", cells)
		}
		for i := 0; i < len(reply.GetBands()) && err == nil; i++ {
			if band := reply.GetBands()[i]; validBand(band, job) {
				err = use(done, band)
			} else {
				err = k.Malformed("the row of the cell at %g has the wrong shape, negative mass, or a value that is not a number", job.GetLows()[done])
			}
			done++
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func validBand(band *wire.Band, job *wire.BandsJob) bool {
	pieces, places, masses := band.GetPieces(), band.GetAtomPlaces(), band.GetAtomMasses()
	if len(pieces)%wire.PieceSize != 0 || len(places) != len(masses) || slices.ContainsFunc(pieces, notFinite) || notFinite(band.GetMovingMass()) {
		return false
	}
	end := job.GetLower()
	for p := range slices.Chunk(pieces, wire.PieceSize) {
		if p[0] < end || p[1] <= p[0] || p[1] > job.GetUpper() || p[2] < 0 {
			return false
		}
		end = p[1]
	}
	for i, x := range places {
		if !(x >= job.GetLower() && x <= job.GetUpper() && masses[i] >= 0 && masses[i] < 2) {
			return false
		}
	}
	return true
}

// A relay carries a kernel's turns to a minimizer in another plugin.
type relay struct {
	minimizer *Component
	stream    grpc.BidiStreamingClient[wire.KernelTurn, wire.MinimizerTurn]
}

func (r *relay) pass(ctx context.Context, turn *wire.KernelTurn) (_ *wire.MinimizerTurn, err error) {
	if r.stream == nil {
		if r.stream, err = r.minimizer.minorant().Minimize(ctx); err != nil {
			return nil, r.minimizer.Explain(ctx, err)
		}
		turn.Minimizer = r.minimizer.Instance
	}
	return converse(ctx, r.minimizer, r.stream, turn)
}

// converse sends the request, unless it is nil, and returns the next reply.
func converse[Request, Reply any](ctx context.Context, c *Component, stream grpc.BidiStreamingClient[Request, Reply], request *Request) (*Reply, error) {
	if request != nil {
		// Send reports only that the stream has ended; Recv says why.
		if err := stream.Send(request); err != nil && !errors.Is(err, io.EOF) {
			return nil, c.Explain(ctx, err)
		}
	}
	reply, err := stream.Recv()
	if errors.Is(err, io.EOF) {
		return nil, c.Malformed("a call ended before its last answer")
	}
	return reply, c.Explain(ctx, err)
}
