# Competitive storage, after Deaton and Laroque. The state is the supply: the
# harvest and what was stored. prices.csv holds the equilibrium price at each
# supply, for this demand and 5% interest, as another program would give it.
locals {
  price  = interp(x, column("prices.csv", "supply"), column("prices.csv", "price"))
  demand = (600 - local.price) / 5
}

model "storage" {
  shocks {
    harvest = normal(100, 10)
  }

  kernel "formula" {
    next = x - local.demand + shock.harvest
  }

  observe "price" {
    value     = local.price
    quantiles = [0.5, 0.99]
  }
}
