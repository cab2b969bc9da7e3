package sdk

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/params"
	"github.com/ergodic-project/ergodic/sdk/internal/server"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Component is one kernel, partition or minimizer that a plugin offers.
type Component server.Component

// A Preparer is a parameter struct that checks its values, or computes
// something from them once. Give Prepare a pointer receiver to keep the result.
type Preparer interface {
	Prepare() error
}

// ArgumentError returns an error that the host shows at the named argument.
func ArgumentError(argument, format string, args ...any) error {
	return &fault.Error{Err: fmt.Errorf(format, args...), Argument: argument}
}

// NewKernel offers the parameter struct P as a kernel given by its density.
func NewKernel[P any, K interface {
	*P
	Kernel
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return DensityChain(K(p)), nil })
}

// NewLawKernel offers the parameter struct P as a kernel given by the law of its next state.
func NewLawKernel[P any, K interface {
	*P
	LawKernel
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return LawChain(K(p)), nil })
}

// NewRegimeKernel offers the parameter struct P as a kernel with regimes.
func NewRegimeKernel[P any, K interface {
	*P
	RegimeKernel
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return RegimeChain(K(p)), nil })
}

// A Builder is a parameter struct whose arguments decide what kind of kernel it is.
type Builder interface {
	Build() (Chain, error)
}

// NewKernelBuilder offers the parameter struct P as a kernel that it builds itself.
func NewKernelBuilder[P any, B interface {
	*P
	Builder
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return B(p).Build() })
}

func newKernel[P any](name, doc string, build func(*P) (Chain, error)) Component {
	return newComponent(wire.Kind_KIND_KERNEL, name, doc, func(p *P) (server.Configured, error) {
		chain, err := build(p)
		if err != nil {
			return server.Configured{}, err
		}
		chain.readArguments(reflect.ValueOf(p).Elem())
		if chain.offspring != nil {
			chain.configured.Scalar = chain.configured.Scalar.Projection(chain.offspring)
		}
		return chain.configured, chain.err
	})
}

func newComponent[P any](kind wire.Kind, name, doc string, build func(*P) (server.Configured, error)) Component {
	schema, err := params.Of(reflect.TypeFor[P]())
	configure := func(arguments []*wire.Argument) (server.Configured, error) {
		p := new(P)
		err := schema.Decode(reflect.ValueOf(p).Elem(), arguments)
		if preparer, ok := any(p).(Preparer); ok && err == nil {
			err = preparer.Prepare()
		}
		if err != nil {
			return server.Configured{}, err
		}
		configured, err := build(p)
		if configured.Origin.Receiver == nil {
			configured.Origin.Receiver = p
		}
		return configured, err
	}
	return Component(server.NewComponent(&wire.Schema{Kind: kind, Name: name, Doc: doc, Parameters: schema.Parameters()}, configure, cmp.Or(err, nearMiss[Preparer](new(P)))))
}
