# The absolute autoregression. Its stationary law is skew normal, with scale
# 1 / sqrt(1 - a²) and slant a / sqrt(1 - a²).
variable "a" {
  default = -0.7
}

model "absolute" {
  kernel "formula" {
    next = var.a * abs(x) + normal(0, 1)
  }

  report {
    density_at = [0.5]
  }
}
