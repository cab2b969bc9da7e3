# Build the plugin first: go build -o ergodic-plugin-density .
plugin "mine" {
  path = "./ergodic-plugin-density"
}

model "triangular" {
  kernel "mine/triangular" {
    rho = 0.7
    cut = 0.6
  }
}
