# How persistence and volatility clustering fatten the tails of an AR(1) with ARCH errors.
#
#   ergodic run examples/sweep.hcl --out sweep
#
# Stop it at any time: the same command solves what is missing. sweep/report.html has the heat maps.

model "tails" {
  sweep "grid" {
    alpha  = linspace(0, 0.6, 13)
    lambda = linspace(0.02, 0.2, 10)
  }

  # The variance is 1 / (1 - alpha² - lambda).
  kernel "arch1" {
    alpha  = sweep.alpha
    beta   = 1
    lambda = sweep.lambda
  }

  report {
    quantiles = [0.01]
  }
}
