# A threshold autoregression: persistent and noisy below the threshold, pulled
# back quickly above it. The jump in x is found from the condition.
model "threshold" {
  kernel "formula" {
    next = x <= 1 ? 0.3 + 0.9 * x + normal(0, 0.8) : 0.2 * x + normal(0, 0.4)
  }

  report {
    cdf_at = [1] # the share of time in the lower regime
  }
}
