# The returns of GARCH(1,1). The state is the conditional variance, and the
# shock that makes today's return also makes tomorrow's variance.
model "returns" {
  shocks {
    z = normal(0, 1)
  }

  kernel "formula" {
    next        = 0.05 + x * (0.85 + 0.1 * pow(shock.z, 2))
    state_space = [0, inf]
  }

  # The value at risk, and the expected shortfall.
  observe "return" {
    value      = sqrt(x) * shock.z
    quantiles  = [0.01]
    tail_means = [0.01]
  }
}
