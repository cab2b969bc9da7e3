model "greatest" {
  kernel "formula" {
    next = max(0.5 * x + normal(0, 1), normal(0.3, 2), 0.2 * x + logistic(0, 1))
  }
}
