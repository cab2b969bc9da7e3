# An interest rate that cannot fall below zero follows a shadow variable. Its law has an atom at zero.
model "lower_bound" {
  kernel "formula" {
    next = [
      max(0, 0.2 + 0.8 * x[0] + 0.3 * x[1] + normal(0, 0.5)),
      0.7 * x[1] + normal(0, 1),
    ]
  }

  report {
    quantiles = [0.5, 0.95]
  }
}
