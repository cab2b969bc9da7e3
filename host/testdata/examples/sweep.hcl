model "persistence" {
  sweep "grid" {
    rho = [0, 0.5, 1]
  }

  kernel "ar1" {
    rho = sweep.rho
  }
}
