package remote

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Until returns the kernel that ends in the first step for which a condition holds, once it is checked.
func (k *Kernel) Until(ctx context.Context, condition eval.Value) (*Kernel, error) {
	return k.weighted(ctx, func(places *eval.Places) *wire.Weight { return &wire.Weight{Until: condition.Wire(places)} })
}

// Discounted returns the kernel in which each step counts with a factor. A number is applied by the host, and so works for a plugin of any age.
func (k *Kernel) Discounted(ctx context.Context, factor eval.Value) (*Kernel, error) {
	if factor.Kind != eval.Number {
		return k.weighted(ctx, func(places *eval.Places) *wire.Weight { return &wire.Weight{Factor: factor.Wire(places)} })
	}
	discounted := *k
	discounted.discount, discounted.traits.Weighted = &factor.Number, true
	return &discounted, nil
}

func (k *Kernel) weighted(ctx context.Context, weight func(*eval.Places) *wire.Weight) (*Kernel, error) {
	c := &Component{Process: k.Process, Config: k.Config, places: slices.Clone(k.places)}
	c.Instance = &wire.Instance{Kind: wire.Kind_KIND_KERNEL, Name: k.Instance.GetName(), Arguments: k.Instance.GetArguments(), Id: firstID + lastID.Add(1), ReadsTally: true}
	c.Instance.Weight = weight(&c.places)
	if k.traits.Dimension > 1 {
		return c.derivedKernel(ctx, "vector_weight")
	}
	return c.derivedKernel(ctx, "weight")
}

// tallies reports whether the plugin itself weighs the steps.
func (k *Kernel) tallies() bool { return k.Component.traits.GetTally() != wire.Tally_TALLY_UNSPECIFIED }

// ending returns what the mass of a step lacks of 1, given the plugin's tally.
func (k *Kernel) ending(tally float64) float64 {
	switch {
	case k.discount != nil:
		return 1 - *k.discount
	case k.Component.traits.GetTally() == wire.Tally_TALLY_MASS:
		return 1 - tally
	}
	return tally
}

// scale applies the host's discount.
func (k *Kernel) scale(values []float64) {
	if k.discount != nil {
		floats.Scale(*k.discount, values)
	}
}

// projectWeighted turns the plugin's tally into the block onto the ending, if that is a target.
func (k *Kernel) projectWeighted(ctx context.Context, p markov.Projection, use func(markov.Block)) error {
	target, ends := len(p.Targets)-1, slices.Contains(p.Targets, k.traits.Ending())
	if p.Atoms = append(slices.Clip(p.Atoms), k.traits.Ending()); ends && !k.tallies() {
		p.Targets = p.Targets[:target]
	}
	tallies := make([]markov.Block, len(p.Sources))
	err := k.project(ctx, p, func(b markov.Block) {
		if ends && b.Target == target {
			tallies[b.Source] = b
			return
		}
		k.scale(b.Values)
		use(b)
	})
	for i := 0; i < len(tallies) && ends && err == nil; i++ {
		b := markov.Block{Source: i, Target: target, Values: make([]float64, p.Sources[i].Size()), Error: tallies[i].Error}
		// The ending is affine in the tally, and only a mass feels its constant.
		for n, moment := range tallies[i].Values {
			b.Values[n] = (k.ending(1) - k.ending(0)) * moment
		}
		if b.Values[0] += k.ending(0); slices.ContainsFunc(b.Values, func(v float64) bool { return v != 0 }) {
			use(b)
		}
	}
	return err
}

// discountRows applies the host's discount to those of a vector with so many coordinates.
func (k *Kernel) discountRows(rows *markov.TensorRows) {
	if k.discount == nil {
		return
	}
	// The factors of the first axis belong to no other.
	scaled := map[uint32]bool{}
	for ids := range slices.Chunk(rows.Factors, k.traits.Dimension) {
		if !scaled[ids[0]] {
			k.scale(rows.Bands[ids[0]].Values)
		}
		scaled[ids[0]] = true
	}
	k.scale(rows.Outside)
	k.scale(rows.Errors)
	rows.Ended = slices.Repeat([]float64{k.ending(1)}, len(rows.Terms))
}
