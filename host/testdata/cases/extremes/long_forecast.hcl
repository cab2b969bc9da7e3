model "long_forecast" {
  stationary = false

  kernel "ar1" {
    rho = 0.9
  }

  forecast "far" {
    start  = 5
    steps  = 1000000000
    cdf_at = [1]
  }
}
