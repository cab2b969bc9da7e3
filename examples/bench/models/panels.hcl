# The adaptive method on panels: the shock has a jump, so the fast path does not apply.
model "panels" {
  sweep "grid" {
    rho = linspace(0.5, 0.95, 20)
  }

  kernel "ar1" {
    rho        = sweep.rho
    innovation = exponential(1)
  }
}
