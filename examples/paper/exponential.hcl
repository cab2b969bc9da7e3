# The AR(1) with exponential shocks. It is seen every three steps, which leaves the
# stationary law as it is and smooths away the jump in the shock's density.
# The paper's table 2 and figure 2.

model "exponential_05" {
  kernel "ar_iterated" {
    rho        = 0.5
    steps      = 3
    innovation = exponential(1)
  }

  partition "uniform" {
    lower = 0
    upper = 13
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}

model "exponential_07" {
  kernel "ar_iterated" {
    rho        = 0.7
    steps      = 3
    innovation = exponential(1)
  }

  partition "uniform" {
    lower = 0
    upper = 19
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}

model "exponential_09" {
  kernel "ar_iterated" {
    rho        = 0.9
    steps      = 3
    innovation = exponential(1)
  }

  partition "uniform" {
    lower = 0
    upper = 52
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}
