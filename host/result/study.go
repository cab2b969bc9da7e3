package result

// A Study measures the minorant method's error on a sequence of meshes, against the adaptive solution.
type Study struct {
	// Window holds the ends of every partition, and Anchor is the point that takes the lost mass.
	Window [2]float64 `json:"window"`
	Anchor float64    `json:"anchor"`
	// Outside is the stationary mass beyond the window, below which no error can fall.
	Outside float64 `json:"outside"`
	// ReferenceError bounds the L1 error of the adaptive solution.
	ReferenceError float64 `json:"reference_error"`
	Levels         []Level `json:"levels"`
	Drift          Drift   `json:"drift"`
	// Theta is the Hölder exponent in each level's Ell.
	Theta float64 `json:"theta"`
	// Alpha is the theorem's α_k: the largest P(u, outside the window) / V(u) for u in the window.
	Alpha Number `json:"alpha"`
	// InverseV is the theorem's 1 / v(k): the largest 1 / V beyond the window.
	InverseV Number `json:"inverse_v"`
}

// A Level is one mesh of a study.
type Level struct {
	Cells int `json:"cells"`
	// Mesh is the width of the widest cell.
	Mesh float64 `json:"mesh"`
	// Error is the L1 distance to the true law, with the anchor's atom and the mass beyond the window.
	Error Number `json:"error"`
	// Order is the slope of ln Error against ln Mesh, from the level before.
	Order Number `json:"order"`
	// GridL1 and GridSup are the Riemann sum and the largest of the density's errors on the edges.
	// They do not exist if an edge lies on a pole of the density.
	GridL1  Number `json:"grid_l1"`
	GridSup Number `json:"grid_sup"`
	Defect  Number `json:"defect"`
	// Ell is the theorem's ℓ_k, and Tau its τ_k = 2 max(InverseV, Alpha + Ell·Mesh^Theta).
	// The error is O(τ_k |ln τ_k|). Neither exists if the kernel's density jumps as x moves.
	Ell Number `json:"ell"`
	Tau Number `json:"tau"`
}

// Drift describes the inequality PV ≤ Delta·V + M, as checked on a grid.
type Drift struct {
	// Function is V as a formula in x. It is empty if the kernel supplies V.
	Function string `json:"function"`
	Holds    bool   `json:"holds"`
	// Limit is PV / V far out, and any Delta between that and 1 serves. It is 0 on a bounded state space.
	Limit Number `json:"limit"`
	// Delta and M exist only if the inequality holds.
	Delta Number `json:"delta"`
	M     Number `json:"m"`
}
