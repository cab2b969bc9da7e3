package server

import (
	"context"

	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

type batchService struct {
	wire.UnimplementedBatchServer
	*Server
}

// Answer works through several calls on one core, since the host has a batch under way for each.
// It drops errors, which the host gets when it repeats the call alone.
func (s batchService) Answer(ctx context.Context, request *wire.Calls) (*wire.Answers, error) {
	if len(request.GetCalls()) > 1 {
		ctx = parallel.OnOneCore(ctx)
	}
	reply := &wire.Answers{}
	for _, call := range request.GetCalls() {
		answer := &wire.Answer{}
		if call.GetCheck() != nil {
			answer.Check = unlessFailed(pluginService{Server: s.Server}.Check(ctx, call.GetCheck()))
		}
		if call.GetSurvey() {
			answer.Survey, _ = scalarService{Server: s.Server}.Survey(ctx, call.GetCheck())
		}
		if request := call.GetCompact(); request != nil {
			if chain, err := s.scalar(request.GetKernel()); err == nil && (!request.GetNodes() || !chain.StepsOver(request.GetX())) {
				answer.Compact = chain.LocationScale(request.GetX(), request.GetAcceptBounds())
			}
		}
		if request := call.GetEvaluate(); request != nil && answer.GetCompact() == nil {
			answer.Values = s.values(ctx, request)
		}
		if request := call.GetFeatures(); request != nil {
			answer.Features = unlessFailed(readerService{Server: s.Server}.Features(ctx, request))
		}
		if request := call.GetMoments(); request != nil {
			answer.Moments = unlessFailed(readerService{Server: s.Server}.Moments(ctx, request))
		}
		if request := call.GetProbe(); request != nil {
			answer.Probe = unlessFailed(scalarService{Server: s.Server}.Probe(ctx, request))
		}
		reply.Answers = append(reply.Answers, answer)
	}
	return reply, ctx.Err()
}

func unlessFailed[Reply any](reply *Reply, err error) *Reply {
	if err != nil {
		return nil
	}
	return reply
}

// values returns the rows of an evaluation, or nil if it fails.
func (s batchService) values(ctx context.Context, request *wire.EvaluateRequest) (values []float64) {
	chain, err := s.scalar(request.GetKernel())
	if request.AcceptCompact = false; err == nil {
		err = chain.Evaluate(ctx, request, func(reply *wire.EvaluateReply) error {
			values = append(values, reply.GetValues()...)
			return nil
		})
	}
	if err != nil {
		return nil
	}
	return values
}
