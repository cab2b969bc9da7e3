# An integral projection model of Soay sheep, after Ellner, Childs and Rees
# (2016). The state is the logarithm of a female's mass. One that survives the
# year grows, and may have a daughter that survives the summer.
locals {
  survives = inv_logit(-9.65 + 3.77 * x)
  recruits = 0.44 * inv_logit(-7.23 + 2.6 * x)
}

model "sheep" {
  kernel "projection" {
    weights = [local.survives, local.survives * local.recruits]
    next    = [normal(1.41 + 0.557 * x, 0.08), normal(0.362 + 0.709 * x, 0.16)]
  }

  report {
    expect = { mass = exp(x) }
  }
}
