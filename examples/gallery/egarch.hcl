# Nelson's EGARCH(1,1), in the log of the variance. One shock acts twice: by
# its size, and by its sign, so that bad news raises volatility more.
model "egarch" {
  shocks {
    z = normal(0, 1)
  }

  kernel "formula" {
    next = -0.2 + 0.98 * x + 0.15 * abs(shock.z) - 0.1 * shock.z
  }

  observe "volatility" {
    value     = exp(x / 2)
    quantiles = [0.5, 0.99]
  }
}
