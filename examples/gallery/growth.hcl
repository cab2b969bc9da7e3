# Stochastic growth with log utility and full depreciation (Brock and Mirman).
# The household saves the share alpha beta of output, so capital is lognormal.
locals {
  alpha = 0.36
  beta  = 0.96

  # A local may hold a formula in x, and a law.
  output = pow(x, local.alpha) * lognormal(0, 0.2)
}

model "growth" {
  kernel "formula" {
    next        = local.alpha * local.beta * local.output
    state_space = [0, inf]
  }

  report {
    expect = { log_capital = log(x) }
  }
}
