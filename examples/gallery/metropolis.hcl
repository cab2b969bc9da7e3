# A random-walk Metropolis sampler for the standard normal law. The mean of n
# draws has the variance long_run_variance / n, so the best step minimises that.
variable "step" {
  default = 2.4
}

model "metropolis" {
  shocks {
    proposal = normal(x, var.step)
  }

  kernel "formula" {
    next = uniform(0, 1) < exp((x * x - pow(shock.proposal, 2)) / 2) ? shock.proposal : x
  }

  report {
    autocorrelation = [1]
  }
}
