# The regimes have not mixed by the last step.
model "rare_switch" {
  stationary = false

  kernel "switching" {
    transition = [[1 - 1e-8, 1e-8], [1e-8, 1 - 1e-8]]
    next       = [0.5 * x + normal(1, 1), 0.5 * x + normal(-1, 1)]
  }

  forecast "far" {
    start  = 0
    regime = 0
    steps  = 100000000
  }
}
