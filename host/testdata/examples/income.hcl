variable "rho" {
  default = 0.9
}

model "income" {
  kernel "ar1" {
    rho = var.rho
  }

  report {
    quantiles = [0.975]
  }
}
