# The Gaussian AR(1), whose stationary law is normal with variance 1 / (1 - rho²).
# The paper's table 1 and figure 1.

model "gauss_05" {
  kernel "ar1" {
    rho        = 0.5
    innovation = normal(0, 1)
  }

  partition "uniform" {
    lower = -8
    upper = 8
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}

model "gauss_07" {
  kernel "ar1" {
    rho        = 0.7
    innovation = normal(0, 1)
  }

  partition "uniform" {
    lower = -14
    upper = 14
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}

model "gauss_09" {
  kernel "ar1" {
    rho        = 0.9
    innovation = normal(0, 1)
  }

  partition "uniform" {
    lower = -40
    upper = 40
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}
