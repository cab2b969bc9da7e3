package limits

const (
	// SweepPoints bounds the points of one sweep.
	SweepPoints = 10_000_000
	// Jobs bounds the points that are solved at once.
	Jobs = 4096
	// Shards bounds the parts into which a run is cut.
	Shards = 10_000
)
