# Build the plugin first: go build -o ergodic-plugin-shocks .
plugin "mine" {
  path = "./ergodic-plugin-shocks"
}

model "egarch" {
  kernel "mine/egarch" {
    beta = 0.98
  }

  observe "volatility" {
    value = exp(x / 2)
  }

  observe "change" {
    value = y - x
  }
}
