# The AR(1) with uniform shocks, seen every three steps. Its support is [0, 1 / (1 - rho)].
# The paper's table 2 and figures 3 and 4.

model "uniform_04" {
  kernel "ar_iterated" {
    rho        = 0.4
    steps      = 3
    innovation = uniform(0, 1)
  }

  partition "uniform" {
    lower = 0
    upper = 2
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}

model "uniform_05" {
  kernel "ar_iterated" {
    rho        = 0.5
    steps      = 3
    innovation = uniform(0, 1)
  }

  partition "uniform" {
    lower = 0
    upper = 2
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}

model "uniform_06" {
  kernel "ar_iterated" {
    rho        = 0.6
    steps      = 3
    innovation = uniform(0, 1)
  }

  partition "uniform" {
    lower = 0
    upper = 3
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}

model "uniform_07" {
  kernel "ar_iterated" {
    rho        = 0.7
    steps      = 3
    innovation = uniform(0, 1)
  }

  partition "uniform" {
    lower = 0
    upper = 4
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}

model "uniform_08" {
  kernel "ar_iterated" {
    rho        = 0.8
    steps      = 3
    innovation = uniform(0, 1)
  }

  partition "uniform" {
    lower = 0
    upper = 5
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}

model "uniform_09" {
  kernel "ar_iterated" {
    rho        = 0.9
    steps      = 3
    innovation = uniform(0, 1)
  }

  partition "uniform" {
    lower = 0
    upper = 10
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}
