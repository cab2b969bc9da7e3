// Package sdk is what the author of an Ergodic plugin imports.
//
// A plugin is a program that calls [Serve] with its components. One kind of
// kernel is a parameter struct with a Density method:
//
//	type Logistic struct {
//		Rho float64 `doc:"Persistence." example:"0.9"`
//	}
//
//	func (k Logistic) Density(x, y float64) float64 {
//		c := math.Cosh((y - k.Rho*x) / 2)
//		return 1 / (4 * c * c)
//	}
//
//	func main() {
//		sdk.Serve(sdk.NewKernel[Logistic]("logistic", "AR(1) with logistic shocks."))
//	}
//
// A [ShockKernel], which is the recursion in the state and its shocks, is usually shorter.
// A [LawKernel], which returns the law of the next state built from package dist, is the fastest.
//
// # Parameters
//
// Each exported field of the struct is an argument of the HCL block, under its
// name in snake case. A field may be a float64, int, bool, string, dist.Law,
// formula.Func, formula.Density or formula.Law, a slice of those, or a pointer
// to one, which is nil if the argument is left out. Its tags are:
//
//	doc:"..."            the help text
//	default:"..."        the default, as written in HCL; without one the argument is required
//	example:"..."        a typical value, which the conformance checks use
//	hcl:"name,optional"  another name; "optional" leaves the zero value if the argument is left out
//
// To check or precompute, implement [Preparer]. After that every method may be
// called from many goroutines at once, and must not change the struct.
package sdk
