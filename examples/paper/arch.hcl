# The AR(1) with ARCH(1) errors. The paper's figure 5.

model "arch" {
  kernel "arch1" {
    alpha      = 0.7
    beta       = 1
    lambda     = 0.2
    innovation = normal(0, 1)
  }

  partition "uniform" {
    lower = -15
    upper = 15
    mesh  = 0.02
  }

  minimizer "endpoints" {}

  method "minorant" {}
}
