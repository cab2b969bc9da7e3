# The law is the beta prime with the parameters 2 and 0.3. It is not smooth at zero, so it needs panels.
model "wild_kesten" {
  kernel "formula" {
    next        = (1 + x) * (1 / beta(2.3, 2) - 1)
    state_space = [0, inf]
  }

  report {
    cdf_at = [1, 1e6]
  }
}
