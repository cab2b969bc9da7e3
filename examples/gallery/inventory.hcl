# An (s, S) inventory. Stock below s is made up to S at once; then the period's
# demand, with mean 2, is taken from it. A negative stock is a backlog.
locals {
  s = 3
  S = 10
}

model "inventory" {
  kernel "formula" {
    next = (x < local.s ? local.S : x) - exponential(0.5)
  }

  report {
    expect = {
      orders  = x < local.s ? 1 : 0
      backlog = max(0, -x)
    }
  }
}
