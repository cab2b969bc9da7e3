# The minorant method on a kernel that is no convolution, so every row is assembled.
variable "cells" {
  default = 1500
}

model "banded" {
  kernel "arch1" {
    alpha  = 0.7
    beta   = 1
    lambda = 0.2
  }

  partition "uniform" {
    lower = -15
    upper = 15
    cells = var.cells
  }

  method "minorant" {}
}
