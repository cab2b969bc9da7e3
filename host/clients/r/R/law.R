# The functions of a law. The server evaluates them from the computed law itself.

evaluate <- function(law, fun, at) {
  if (!inherits(law, "ergodic_result")) refuse("law must be one result, or a part of one such as a forecast")
  origin <- attr(law, "origin")
  question <- encode(list(key = origin$key, part = origin$path, "function" = fun, at = at))
  call_server("evaluate", paste0("{\"run\":", origin$request, ",", substring(question, 2, nchar(question))))
}

# For a vector state, at is one point, or has a point in each row.
tabulate_law <- function(law, fun, at, error) {
  if (is.data.frame(at)) at <- as.matrix(at)
  if (!is.numeric(at) && !all(is.na(at))) refuse("a law's functions take numbers")
  joint <- "marginals" %in% names(law)
  answer <- evaluate(law, fun, if (joint) rbind(at) else I(as.double(at)))
  values <- as_array(answer$values)
  if (error) {
    return(data.frame(value = values, error = as_array(answer$errors)))
  }
  if (!joint) attributes(values) <- attributes(at)
  values
}

dergodic <- function(x, law, error = FALSE) tabulate_law(law, "density", x, error)

pergodic <- function(q, law, error = FALSE) tabulate_law(law, "cdf", q, error)

qergodic <- function(p, law, error = FALSE) tabulate_law(law, "quantile", p, error)

# One uniform number has 32 bits, which would cut the tails off and give ties. So two make one, as in rnorm.
rergodic <- function(n, law) {
  coarse <- 2^20
  uniforms <- (floor(coarse * stats::runif(n)) + stats::runif(n)) / coarse
  tabulate_law(law, "draw", uniforms, FALSE)
}
