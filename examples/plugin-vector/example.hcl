# Build the plugin first: go build -o ergodic-plugin-vector .
plugin "mine" {
  path = "./ergodic-plugin-vector"
}

model "volatility" {
  kernel "mine/volatility" {
    rho = 0.95
  }

  report {
    quantiles = [0.01, 0.99]
  }
}

model "contagion" {
  kernel "mine/contagion" {
    rho = 0.6
  }

  method "adaptive" {
    tolerance = 1e-6
  }

  # Both are low more often than both are high.
  report {
    cdf_at = [[-2, -2]]
    expect = { both_high = x[0] > 2 && x[1] > 2 ? 1 : 0 }
  }
}

model "employment" {
  kernel "mine/employment" {
    scar = 0.15
  }

  report {
    quantiles = [0.1, 0.5]
  }
}
