# An AR(2) with rare large shocks. The second coordinate is the lag of the first.
model "ar2" {
  kernel "formula" {
    next = [
      1.2 * x[0] - 0.3 * x[1] + mixture([0.9, 0.1], [normal(0, 0.3), normal(0, 1.5)]),
      x[0],
    ]
  }

  report {
    quantiles = [0.01, 0.99]
    expect    = { mean_change = abs(x[0] - x[1]) }
  }
}
