# The wait of successive customers at one server (Lindley's recursion): the last
# wait, plus a service, less the time between arrivals. max makes an atom at 0,
# which is the share of customers who do not wait.
variable "load" {
  default = 0.8
}

model "queue" {
  kernel "formula" {
    next = max(0, x + exponential(1) - exponential(var.load))
  }

  report {
    quantiles = [0.95]
  }
}
