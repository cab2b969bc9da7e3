package host

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/proof/check"
)

// Verified is what a certificate proves: that this chain has exactly one stationary law, and that its candidate lies within L1Bound of it.
type Verified struct {
	// Model is the name that the certificate gives, and Chain the step and the state space that it is about.
	Model, Chain string
	L1Bound      float64
}

// Verify checks a certificate as [Output] writes it. It needs no configuration and no plugin. The error says which part fails, and where.
func Verify(ctx context.Context, certificate io.Reader) (Verified, error) {
	var c check.Certificate
	if err := json.NewDecoder(io.LimitReader(certificate, limits.TableSize)).Decode(&c); err != nil {
		return Verified{}, fmt.Errorf("this is no certificate: %w", err)
	}
	proof, err := check.Verify(ctx, &c)
	if err != nil {
		return Verified{}, err
	} else if !(proof.Bound <= c.Claim) {
		return Verified{}, fmt.Errorf("it claims an L1 distance of at most %g, but its candidate is only shown to be within %.2g", c.Claim, proof.Bound)
	}
	v := Verified{Model: c.Model, Chain: fmt.Sprintf("x' = %s on %s", c.Next, c.Interval()), L1Bound: c.Claim}
	if c.Steps > 1 {
		v.Chain += fmt.Sprintf(", seen every %d steps", c.Steps)
	}
	return v, nil
}
