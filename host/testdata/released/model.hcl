variable "scale" { default = 2 }

model "grid" {
  sweep "grid" {
    rho = [0, 0.3, 0.6, 1]
  }
  kernel "ar1" {
    rho        = sweep.rho
    innovation = normal(0, var.scale)
  }
  report {
    quantiles       = [0.9]
    cdf_at          = [1]
    autocorrelation = [1]
    expect          = { square = x * x }
  }
}

model "table" {
  sweep "table" { file = "points.csv" }
  kernel "ar1" {
    rho        = sweep.rho
    innovation = empirical("shocks.csv", "z")
  }
}
