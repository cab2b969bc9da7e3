# The tail index is 0.15, so a hundred-millionth of the mass lies beyond 1e50.
model "wild_arch" {
  kernel "formula" {
    next = sqrt(1 + 3 * x * x) * normal(0, 1)
  }

  report {
    cdf_at = [0, 3, 1e6]
  }
}
