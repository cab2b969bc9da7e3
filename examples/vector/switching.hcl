# A calm regime and a turbulent one. The result has the law of x within each.
model "switching" {
  kernel "switching" {
    transition = [[0.95, 0.05], [0.2, 0.8]]
    next       = [normal(0.5 + 0.6 * x, 0.5), normal(-1 + 0.9 * x, 1.5)]
  }

  report {
    quantiles = [0.05, 0.5]
  }
}
