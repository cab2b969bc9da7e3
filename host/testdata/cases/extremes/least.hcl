# The law has an edge at 0 and an atom at 2. Four draws are more than could be integrated jointly.
model "least" {
  kernel "formula" {
    next        = min(exponential(1 + x), min(exponential(0.25), 2), exponential(0.25), exponential(0.5))
    state_space = [0, 2]
  }
}
