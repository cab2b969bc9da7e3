package server

import (
	"context"
	"errors"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

var errBox = errors.New("a box of states does not fit the kernel's dimension")

type readerService struct {
	wire.UnimplementedReaderServer
	*Server
}

func (s readerService) Features(ctx context.Context, request *wire.FeaturesRequest) (*wire.FeaturesReply, error) {
	configured, err := s.configure(request.GetKernel())
	if err != nil {
		return nil, err
	}
	reply := &wire.FeaturesReply{Features: make([]*wire.Features, len(request.GetBoxes()))}
	return reply, parallel.For(ctx, len(reply.GetFeatures()), func(i int) error {
		f, err := configured.features(request.GetBoxes()[i])
		reply.Features[i] = &wire.Features{Breaks: f.Breaks, Flanks: f.Flanks}
		for _, part := range f.Unread {
			reply.Features[i].Unread = append(reply.Features[i].Unread, &wire.StateBox{Lower: part.Lo, Upper: part.Hi})
		}
		return err
	})
}

func (c Configured) features(b *wire.StateBox) (formula.Features, error) {
	n, axes := len(b.GetOrigin()), len(b.GetLower())
	switch {
	case axes == 0 || axes > n || len(b.GetUpper()) != axes || len(b.GetAxes()) != n*axes:
	case c.Scalar != nil && n == 1 && b.GetOrigin()[0] == 0 && b.GetAxes()[0] == 1:
		return c.Scalar.Between(b.GetLower()[0], b.GetUpper()[0]), nil
	case c.Vector != nil && n == c.Vector.Dimension && c.Vector.Features != nil:
		return c.Vector.Features(b.GetOrigin(), slices.Collect(slices.Chunk(b.GetAxes(), n)), b.GetLower(), b.GetUpper()).With(formula.Features{}), nil
	}
	return formula.Features{}, errBox
}

func (s readerService) Moments(ctx context.Context, request *wire.MomentsRequest) (*wire.MomentsReply, error) {
	configured, err := s.configure(request.GetKernel())
	if err != nil {
		return nil, err
	}
	chain, i := configured.Scalar, int(request.GetCoordinate())
	if v := configured.Vector; v != nil && v.HasLines() && i < v.Dimension {
		chain = v.Line(i)
	}
	if chain == nil {
		return nil, errors.New("this needs a kernel that gives laws on the line")
	}
	return chain.Moments(ctx, int(request.GetRegime()), request.GetX())
}
