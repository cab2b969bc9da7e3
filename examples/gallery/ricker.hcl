# A Ricker population, in units of its carrying capacity, in a random environment.
# The state space keeps negative populations, which would explode, out of view.
model "ricker" {
  kernel "formula" {
    next        = x * exp(1.5 * (1 - x) + normal(0, 0.3))
    state_space = [0, inf]
  }

  report {
    cdf_at          = [0.5] # the share of lean years
    autocorrelation = [1]   # negative: the population overshoots
  }
}
