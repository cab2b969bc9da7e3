# The conditional variance of GARCH(1,1): h' = omega + (beta + alpha z²) h.
# The upper tail is a power law, whose index κ solves E (beta + alpha z²)^κ = 1.
locals {
  omega = 0.05
  alpha = 0.1
  beta  = 0.85
}

model "garch" {
  kernel "formula" {
    next        = local.omega + x * (local.beta + local.alpha * pow(normal(0, 1), 2))
    state_space = [0, inf]
  }

  method "adaptive" {
    tolerance = 1e-6
  }

  report {
    quantiles = [0.5, 0.99]
    expect    = { volatility = sqrt(x) }
  }
}
