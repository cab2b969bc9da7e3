# Lucas's tree. The state is the growth rate of dividends, and the investor has
# the risk aversion 2.5. The value is the price over the dividend, with today's
# dividend included. The forecast follows the recovery from a slump.
locals {
  patience = 0.95
  aversion = 2.5
}

model "lucas" {
  kernel "formula" {
    next = 0.018 + 0.6 * (x - 0.018) + normal(0, 0.03)
  }

  value "price" {
    reward   = 1
    discount = local.patience * exp((1 - local.aversion) * y)
    at       = [-0.1, -0.05, 0, 0.05, 0.1]
  }

  forecast "recovery" {
    start = -0.1
    steps = 12
    path  = true
  }
}
