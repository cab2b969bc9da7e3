# Output and inflation as a VAR(1), with a finite chain for a dynamic program.
model "var" {
  kernel "var1" {
    coefficients = [[0.7, 0.2], [-0.1, 0.8]]
    intercept    = [1, 0]
    covariance   = [[1, 0.3], [0.3, 0.5]]
  }

  report {
    quantiles   = [0.05, 0.95]
    density_at  = [[2.5, -1.25]]
    expect      = { stagflation = x[0] < 1 && x[1] > -1 ? 1 : 0 }
    eigenvalues = 3
  }

  chain "tauchen" {
    states = 11
  }
}
