# An insurer's surplus, seen just after each claim. Claims are exponential with
# mean 1, and the premium has a loading of 25%. Ruin may never come, so its time
# has no mean.
model "ruin" {
  stationary = false

  kernel "formula" {
    next = x + 1.25 * exponential(1) - exponential(1)
  }

  passage "ruin" {
    start  = 10
    until  = y < 0
    cdf_at = [1, 100]
  }
}
