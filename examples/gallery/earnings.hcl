# Log earnings with a persistent component. Most years bring a small change;
# one in ten brings a large one, more often a loss. The shock has mean zero.
locals {
  shock = mixture([0.9, 0.1], [normal(0.02, 0.1), normal(-0.18, 0.5)])
}

model "earnings" {
  kernel "formula" {
    next = 0.95 * x + local.shock
  }

  report {
    quantiles = [0.1, 0.5, 0.9]
    expect    = { level = exp(x) } # mean earnings
  }
}
