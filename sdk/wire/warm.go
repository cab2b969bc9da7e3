package wire

import "google.golang.org/protobuf/proto"

// WarmUp prepares the coders of the messages that every model needs. Their first
// use takes milliseconds, which can pass on an idle core while the connection is made.
func WarmUp() {
	proto.Size(&Manifest{Components: []*Schema{{Parameters: []*Parameter{{}}}}})
	proto.Size(&EvaluateRequest{Kernel: &Instance{Arguments: []*Argument{{Value: &Expr{}}}}})
	proto.Size(&SurveyReply{Traits: &Traits{Linear: &Linear{}}, Wells: []*Well{{}}, FarFields: []*FarField{{}}})
	proto.Size(&EvaluateReply{Compact: &LocationScale{}})
}
