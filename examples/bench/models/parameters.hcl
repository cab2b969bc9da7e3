# Pairs of one model: by itself, and with its derivatives or its calibration.
variable "mu" { default = 0.1 }
variable "rho" { default = 0.7 }
variable "omega" { default = 1 }
variable "alpha" { default = 0.1 }
variable "kappa" { default = 0.5 }
variable "h" { default = 3 }

locals {
  five   = ["mu", "rho", "omega", "alpha", "kappa"]
  smooth = var.mu + var.rho * x + sqrt(var.omega + var.alpha * pow(x - var.kappa, 2)) * normal(0, 1)
  kinked = max(var.mu, var.rho * x + exponential(var.omega) - var.kappa - var.alpha * x)
  cusum  = max(0, x + normal(0, 1) - 0.5)
}

model "smooth" {
  kernel "formula" { next = local.smooth }
}

model "smooth_more" {
  kernel "formula" { next = local.smooth }
  derivatives = local.five
}

model "kinked" {
  kernel "formula" { next = local.kinked }
}

model "kinked_more" {
  kernel "formula" { next = local.kinked }
  derivatives = local.five
}

model "limit" {
  stationary = false
  kernel "formula" { next = local.cusum }
  passage "alarm" {
    start  = 0
    inside = [0, var.h]
  }
}

model "limit_more" {
  stationary = false
  kernel "formula" { next = local.cusum }
  passage "alarm" {
    start  = 0
    inside = [0, var.h]
  }
  calibrate {
    free  = { h = [1, 10] }
    match = [result.passage.alarm.mean == 500]
  }
}
