model "scalar" {
  kernel "formula" {
    next = max(0, 0.5 * x + normal(0, 1))
  }
  report {
    grid            = false
    quantiles       = [0.9]
    density_at      = [1]
    eigenvalues     = 2
    autocorrelation = [1]
  }
  forecast "soon" {
    start = 1
    steps = 2
    grid  = false
  }
  passage "high" {
    start     = 0
    inside    = [0, 2]
    quantiles = [0.5]
  }
  chain "maxent" {
    states = 3
  }
}

model "vector" {
  kernel "formula" {
    next = [0.5 * x[0] + normal(0, 1), 0.2 * x[0] + normal(0, 1)]
  }
  report {
    grid   = false
    cdf_at = [[0, 0]]
  }
}

model "heavy" {
  kernel "ar1" {
    rho        = 0.5
    innovation = student_t(3, 0, 1)
  }
  report {
    grid = false
  }
}

model "minorant" {
  kernel "ar1" {
    rho = 0.5
  }
  method "minorant" {}
  partition "uniform" {
    cells = 10
  }
  report {
    grid = false
  }
}
