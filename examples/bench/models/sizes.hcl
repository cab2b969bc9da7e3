# Each model is timed with times = 1 and times = 10.
variable "times" {
  default = 1
}

locals {
  knots   = [for i in range(500 * var.times + 1) : 12 * i / (500 * var.times) - 6]
  bent    = [for z in local.knots : z + 0.3 * tanh(z)]
  regimes = range(3 * var.times)
}

model "rows" {
  kernel "ar1" {
    rho        = 0.8
    innovation = empirical([for i in range(20000 * var.times) : logit((i + 0.5) / (20000 * var.times))])
  }
}

model "knots_of_x" {
  kernel "formula" {
    next = 0.5 * interp(x, local.knots, local.bent) + normal(0, 1)
  }
}

model "knots_of_draw" {
  kernel "formula" {
    next = 0.5 * x + interp(normal(0, 1), local.knots, local.bent)
  }
}

# The regime stays, or moves on to the next.
model "regimes" {
  kernel "switching" {
    transition = [for i in local.regimes : [for j in local.regimes : j == i || j == (i + 1) % length(local.regimes) ? 0.5 : 0]]
    next       = [for i in local.regimes : 0.5 * x + normal(sin(i), 1)]
  }
}

model "lattice" {
  kernel "formula" {
    next = min(2000 * var.times, max(0, x + binomial(4, 0.5) - 2))
  }
}

model "steps" {
  stationary = false

  kernel "formula" {
    next = max(0, x + exponential(1) - 1.3)
  }

  forecast "far" {
    start = 5
    steps = 10000000 * var.times
  }
}
