# Build the plugin first: go build -o ergodic-plugin-metropolis .
plugin "mcmc" {
  path = "./ergodic-plugin-metropolis"
}

# The long-run variance over the variance is the number of draws that are worth one independent draw.
model "double_well" {
  kernel "mcmc/metropolis" {
    separation = 1
    step       = 0.8
  }

  report {
    density_at      = [0, 1]
    autocorrelation = [1, 10]
  }
}
