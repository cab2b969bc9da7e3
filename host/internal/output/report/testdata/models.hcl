variable "rho" {
  default = 0.6
}

model "income" {
  kernel "ar1" {
    rho = var.rho
  }

  report {
    expect          = { "<img src=x onerror=alert(1)>" = x * x }
    autocorrelation = [1, 2]
  }

  forecast "</text></svg><script>alert(2)</script>" {
    start = 1
    steps = 2
  }

  chain "tauchen" {
    states = 3
  }
}

model "<script>alert(3)</script>" {
  kernel "formula" {
    next = max(0, 0.5 * x + normal(0, 1)) # </pre><script>alert(4)</script>
  }
}

model "walk" {
  kernel "formula" {
    next = x + normal(0, 1)
  }
}

model "plane" {
  kernel "var1" {
    coefficients = [[0.5, 0.1], [0, 0.3]]
  }

  method "adaptive" {
    tolerance = 1e-4
  }
}

model "grid" {
  sweep "grid" {
    rho   = [0, 0.5, 1]
    label = ["<b>bold</b>", "=1+1"]
  }

  kernel "ar1" {
    rho = sweep.rho
  }
}
