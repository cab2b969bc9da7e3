# The Cox-Ingersoll-Ross short rate, dr = kappa (theta - r) dt + sigma sqrt(r) dW,
# seen once a quarter through its exact transition law. The stationary law is
# gamma, with shape 2 kappa theta / sigma² and rate 2 kappa / sigma².
locals {
  kappa = 0.5
  theta = 0.04
  sigma = 0.1

  decay   = exp(-local.kappa / 4)
  scale   = pow(local.sigma, 2) * (1 - local.decay) / (4 * local.kappa)
  degrees = 4 * local.kappa * local.theta / pow(local.sigma, 2)
}

model "cir" {
  kernel "formula" {
    next        = local.scale * noncentral_chi_square(local.degrees, local.decay * x / local.scale)
    state_space = [0, inf]
  }

  report {
    cdf_at = [0.01]
    expect = { caplet = max(0, x - 0.05) } # the kink costs no accuracy
  }
}
