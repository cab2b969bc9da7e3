package server

import "google.golang.org/grpc"

func (s *Server) registerVector(*grpc.Server) {}
