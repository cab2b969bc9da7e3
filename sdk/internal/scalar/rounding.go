package scalar

// What rounding can do to a number, relative to its size, by how much arithmetic lies behind it. All are fitted:
// smaller values take rounding for a feature of the kernel, and larger ones take a feature for rounding.
const (
	// fewRoundings covers a short sum.
	fewRoundings = 1e-15
	// manyRoundings covers a formula.
	manyRoundings = 1e-14
	// samePlace covers two ways to one point, as for two atoms that are one.
	samePlace = 1e-13
	// sideStep leads clear of a jump or an edge that was located numerically.
	sideStep = 1e-9
)
