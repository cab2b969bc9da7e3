# The shock is given by 5,000 quantiles, and its density jumps by much at each.
locals {
  probabilities = [for i in range(5001) : i / 5000]
  quantiles     = [for i in range(5001) : (i + 0.4 * sin(i * i)) / 5000]
}

model "knots" {
  kernel "formula" {
    next = -0.8 * x + interp(uniform(0, 1), local.probabilities, local.quantiles)
  }
}
