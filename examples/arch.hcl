# An autoregression with ARCH(1) errors: x' = 0.7 x + sqrt(1 + 0.2 x²) ε.
# The shocks are normal, yet the stationary law has power tails.
model "arch" {
  kernel "arch1" {
    alpha  = 0.7
    beta   = 1
    lambda = 0.2
  }

  report {
    quantiles = [0.01, 0.5, 0.99]
  }
}
