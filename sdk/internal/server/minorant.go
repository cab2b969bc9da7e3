package server

import "google.golang.org/grpc"

func (s *Server) registerMinorant(*grpc.Server) {}
