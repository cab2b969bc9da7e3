// Command plugin-epidemic is a kernel whose state is a count.
package main

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
)

// Epidemic counts the ill in a closed group. Each day some recover, and each of the others may be infected from within or from outside.
type Epidemic struct {
	Size     int     `doc:"The number of people." example:"50"`
	Recovery float64 `doc:"The probability that an ill person recovers in a day." example:"0.3"`
	Contact  float64 `doc:"The probability that one ill person infects a given other in a day." example:"0.01"`
	Outside  float64 `doc:"The probability of an infection from outside in a day." example:"0.002"`
}

// StateSpace is from nobody to all.
func (k Epidemic) StateSpace() (lo, hi float64) { return 0, float64(k.Size) }

// Next needs a whole x, which is all that the chain reaches.
func (k Epidemic) Next(x float64) dist.Law {
	spared := (1 - k.Outside) * math.Pow(1-k.Contact, x)
	return dist.Binomial(x, 1-k.Recovery).Plus(dist.Binomial(float64(k.Size)-x, 1-spared))
}

var epidemic = sdk.NewLawKernel[Epidemic]("epidemic", "The number of ill people in a closed group.")

func main() { sdk.Serve(epidemic) }
