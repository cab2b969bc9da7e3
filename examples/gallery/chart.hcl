# An EWMA control chart with weight 0.1 and limits at 2.7 standard deviations.
# How soon does it raise a false alarm, and how soon a true one, if the mean
# shifts after the chart has long been running?
variable "shift" {
  default = 1
}

locals {
  limit = 2.7 * sqrt(0.1 / 1.9)
}

model "chart_in_control" {
  stationary = false

  kernel "formula" {
    next = 0.9 * x + 0.1 * normal(0, 1)
  }

  passage "alarm" {
    start     = 0
    until     = abs(y) > local.limit
    cdf_at    = [10, 100]
    quantiles = [0.5]
  }
}

model "chart_shifted" {
  stationary = false

  kernel "formula" {
    next = 0.9 * x + 0.1 * normal(var.shift, 1)
  }

  passage "alarm" {
    start = quasi_stationary({ shift = 0 })
    until = abs(y) > local.limit
  }
}
