# The wealth of households who save against a fall in income, and cannot borrow.
# A period's income is drawn first, 0.5, 1 or 1.5, and the household then saves
# by its rule for that income. The rules solve its problem for a risk aversion
# of 2, a discount factor of 0.94 and an interest rate of 2%.
locals {
  assets = column("households.csv", "assets")
}

model "households" {
  kernel "switching" {
    transition = [[0.8, 0.2, 0], [0.1, 0.8, 0.1], [0, 0.2, 0.8]]
    next = [
      for income in ["low", "middle", "high"] :
      interp(x, local.assets, column("households.csv", income))
    ]
    state_space = [0, inf]
  }

  report {
    lorenz_at = [0.5, 0.9]
    cdf_at    = [0]
  }
}
