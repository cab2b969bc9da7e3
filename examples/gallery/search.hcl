# McCall's job search, with persistent offers and separations. In regime 0 the
# worker is unemployed and holds an offer of the log wage x. In regime 1 she
# works at that wage.
locals {
  reservation = 0.25
  separation  = 0.05
  benefit     = 0.4
  accepts     = x < local.reservation ? 0 : 1
}

model "search" {
  kernel "switching" {
    transition = [[1 - local.accepts, local.accepts], [local.separation, 1 - local.separation]]
    next       = [0.9 * x + normal(0, 0.2), x]
  }

  observe "income" {
    value     = regime == 1 ? exp(x) : local.benefit
    lorenz_at = [0.5]
  }
}
