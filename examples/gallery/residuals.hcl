# An autoregression driven by its own residuals, with no family assumed for them.
# The file's path is relative to this one. Its numbers are synthetic.
model "residuals" {
  kernel "formula" {
    next = 0.8 * x + empirical("residuals.csv", "residual")
  }

  report {
    quantiles = [0.05, 0.95]
  }
}
