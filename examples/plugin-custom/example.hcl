# In this folder: go build && ergodic run example.hcl

plugin "custom" {
  path = "./ergodic-plugin-custom"
}

# The variance is 2 and the kurtosis 4.5.
model "kernel_alone" {
  kernel "custom/reset" {
    rate = 0.5
  }
}

model "all_three" {
  kernel "custom/reset" {
    rate = 0.5
  }

  method "minorant" {}

  partition "custom/power" {
    lower = -12
    upper = 12
    cells = 200
  }

  minimizer "custom/guarded" {}
}

# A partition and a minimizer serve the kernels of any plugin. The variance is 4/3.
model "with_a_built_in_kernel" {
  kernel "ar1" {
    rho = 0.5
  }

  method "minorant" {}

  partition "custom/power" {
    cells = 200
  }

  minimizer "custom/guarded" {}
}
