# Expected values are closed forms. Each test stops at its first failure.
library(ergodic)

near <- function(got, want, tolerance = 1e-7) length(got) == length(want) && all(abs(got - want) <= tolerance)
caught <- function(expression) tryCatch(expression, condition = identity)
fails <- function(expression, class, words) {
  condition <- caught(expression)
  inherits(condition, class) && grepl(words, conditionMessage(condition), fixed = TRUE)
}
ar1 <- function(rho, ...) ergodic_solve("rho * x + normal(0, 1)", variables = c(rho = rho), ...)
sweep_of <- function(rho) {
  sprintf('model "ar" {\n sweep "grid" {\n rho = %s\n scale = [1, 2]\n }\n kernel "formula" { next = sweep.rho * x + normal(0, sweep.scale) }\n}', rho)
}
test <- function(name, code) {
  cat(name, "\n")
  # A warning that no test expects is a failure.
  withCallingHandlers(eval(substitute(code), new.env()), warning = function(w) stop(conditionMessage(w)))
}

test("figures have R's shapes", {
  law <- ar1(0.6, quantiles = c(0.5, 0.99), expect = list("the square" = "x * x"), chain = list(rouwenhorst = list(states = 2)))
  stopifnot(
    near(law$variance, 1 / 0.64), law$errors$variance < 1e-7, near(law$expect$`the square`, 1 / 0.64),
    is.data.frame(law$quantiles), near(law$quantiles$value, qnorm(c(0.5, 0.99), 0, 1.25)),
    near(law$chain$transition, c(0.8, 0.2, 0.2, 0.8)), is.matrix(law$chain$transition),
    is.na(law$tail_index$upper), nrow(law$atoms) == 0, is.null(law$var), is.null(law$error),
    near(law$grid$density, dnorm(law$grid$x, 0, 1.25)), nrow(law$grid) > 100
  )
  pair <- ergodic_solve(c("normal(1, 1)", "x[0] + normal(0, 1)"), cdf_at = rbind(c(1, 1)))
  stopifnot(
    near(pair$mean, c(1, 1)), near(pair$covariance, diag(1:2)), near(pair$cdf_at$x, c(1, 1)),
    near(pergodic(c(1, 1), pair), 0.25, 1e-6), near(dergodic(rbind(c(1, 1), c(1, 99)), pair), c(1 / (2 * pi * sqrt(2)), 0), 1e-6),
    near(qergodic(0.9, pair$marginals[[2]]), qnorm(0.9, 1, sqrt(2)), 1e-6), fails(rergodic(2, pair), "ergodic_model_error", "Use one of its marginals")
  )
})

test("variables go in as exact values", {
  mean_of <- function(formula, v) ergodic_solve(paste(formula, "+ normal(0, 1)"), variables = list(v = v))$mean
  stopifnot(
    near(mean_of("v[0][1]", rbind(1:2, 3:4)), 2), near(mean_of("v[1][0][1]", array(1:8, c(2, 2, 2))), 6),
    near(mean_of("v[0]", I(5)), 5), near(mean_of("v[1][0]", cbind(1:2)), 2), near(mean_of("min(v, 3)", Inf), 3),
    near(mean_of('(v.f[0] == "a" && v.on[0] ? v.n[0] : 0)', data.frame(n = 7L, f = factor("a"), on = TRUE)), 7),
    near(mean_of("(v - 1) * pow(2, 52)", 1 + 2^-52), 1), near(mean_of("sum(v) / 1e5", rep(2, 1e5)), 2),
    near(mean_of('(v == "\\"\u00e9\\n$${x}" ? 1 : 0)', "\"\u00e9\n${x}"), 1),
    fails(mean_of("v[0]", c(1, NA)), "ergodic_model_error", "variables.v[1] is missing"),
    fails(mean_of("v", data.frame(day = Sys.Date())), "ergodic_model_error", "variables$v$day holds a Date"),
    fails(mean_of("v", "1"), "ergodic_model_error", "this is a string")
  )
})

test("a law has its four functions, atoms included", {
  wait <- ergodic_solve("max(0, x + exponential(1) - exponential(0.8))")
  far <- qergodic(1 - 1e-9, wait, error = TRUE)
  set.seed(1)
  draws <- rergodic(20000, wait)
  set.seed(1)
  stopifnot(
    near(pergodic(c(-1, 0, 5, Inf), wait), c(0, 0.2, 1 - 0.8 * exp(-1), 1)), near(dergodic(5, wait), 0.16 * exp(-1)),
    identical(qergodic(0.19, wait), 0), near(far$value, 5 * log(0.8 / (1 - (1 - 1e-9))), far$error), far$error < 1e-3,
    identical(draws, rergodic(20000, wait)), near(mean(draws == 0), 0.2, 0.012), near(mean(draws), 4, 0.15),
    identical(dim(pergodic(diag(2), wait)), c(2L, 2L)), is.na(pergodic(NA, wait)), identical(pergodic(numeric(), wait), numeric()),
    fails(qergodic(1, wait), "ergodic_warning", "strictly between"), fails(pergodic(1, wait$errors), "ergodic_error", "must be one result")
  )
  soon <- ar1(0.5, forecast = list(soon = list(start = 4, steps = 1)))$forecast$soon
  stopifnot(near(pergodic(3, unserialize(serialize(soon, NULL))), pnorm(1)))
})

test("failures are conditions", {
  typo <- caught(ergodic_solve("x / 2 + nrmal(0, 1)"))
  missed <- caught(ar1(0.5, tolerance = 1e-17))
  stopifnot(
    inherits(typo, "ergodic_model_error"), typo$line == 3, grepl("next = x / 2 + nrmal(0, 1)", typo$message, fixed = TRUE),
    fails(ar1(1), "ergodic_no_stationary_law", "next = rho * x"), fails(ar1(1, check = FALSE), "ergodic_warning", "no stationary law"),
    inherits(missed, "ergodic_inaccurate"), missed$cause == "missed_tolerance", near(missed$result$variance, 4 / 3),
    fails(ergodic_solve("x / 2 + student_t(3, 0, 1)", tolerance = 1e-4), "ergodic_warning", "does not exist"),
    fails(ar1(0.5, kernel = list()), "ergodic_error", "write next within it"), fails(ar1(0.5, 7), "ergodic_error", "no name")
  )
})

test("a sweep is a data frame", {
  calls <- NULL
  stopifnot(fails(ergodic_run(sweep_of("[0, 1]")), "ergodic_warning", "ar: not ok at 2 of 4 points, first at rho = 1, scale = 1"))
  points <- suppressWarnings(ergodic_run(sweep_of("[0, 0.6, 1]"), progress = function(done, total) calls <<- c(done, total)))
  table <- as.data.frame(points)
  stopifnot(
    near(table$variance[1:4], (table$scale^2 / (1 - table$rho^2))[1:4]), is.na(table$variance[5]), table$errors.variance[1] < 1e-7,
    table$cause[6] == "no_stationary_law", near(calls, c(6, 6)), is.null(points$ar), nrow(as.data.frame(points[2:3])) == 2,
    near(qergodic(0.9, points[[4]]), qnorm(0.9, 0, 2.5)), grepl("4 ok, 2 failed", capture.output(points)[1])
  )
  grDevices::pdf(NULL)
  plot(points, "variance")
  stopifnot(par("usr")[4] > 6.25, par("usr")[4] < 7)
  plot(points[[1]], main = "N(0, 1)")
  stopifnot(near(par("usr")[4], 1.04 * dnorm(0), 1e-3))
})

test("paths start at the working folder", {
  dir.create(folder <- tempfile())
  before <- setwd(folder)
  writeLines('variable "shock" {}\nmodel "a" {\n kernel "formula" { next = var.shock }\n}', "a.hcl")
  law <- ergodic_run("a.hcl", expressions = c(shock = "normal(3, 1)"), only = "a", out = "out")$a
  stopifnot(near(law$mean, 3), file.exists("out/report.html"))
  setwd(before)
  stopifnot(near(pergodic(3, law), 0.5))
})

test("solving leaves the random numbers alone, and a lost server is replaced", {
  ergodic:::state$process$kill()
  set.seed(1)
  seed <- .Random.seed
  stopifnot(near(ar1(0.5)$variance, 4 / 3), identical(seed, .Random.seed))
  kill <- function(done, total) ergodic:::state$process$signal(tools::SIGKILL)
  stopifnot(fails(ergodic_run(sweep_of("linspace(0, 0.9, 5e5)"), progress = kill), "ergodic_server_error", "ended with status"))
  stopifnot(near(ar1(0.5)$variance, 4 / 3))
})

if (.Platform$OS.type == "unix") {
  test("an interrupt ends the work", {
    process <- ergodic:::state$process
    interrupt <- function(done, total) tools::pskill(Sys.getpid(), tools::SIGINT)
    stopifnot(inherits(caught(ergodic_run(sweep_of("linspace(0, 0.9, 5e5)"), progress = interrupt)), "interrupt"))
    stopifnot(!process$is_alive(), near(ar1(0.5)$variance, 4 / 3))
  })

  test("forks have servers of their own", {
    process <- ergodic:::state$process
    laws <- parallel::mclapply(1:8 / 10, ar1, mc.cores = 2)
    stopifnot(near(sapply(laws, `[[`, "variance"), 1 / (1 - (1:8 / 10)^2)), near(pergodic(0, laws[[3]]), 0.5), process$is_alive())
  })
}

test("a missing command says how to get it", {
  law <- ar1(0.5)
  ergodic:::stop_server()
  Sys.setenv(ERGODIC_BINARY = tempfile())
  stopifnot(fails(ar1(0.5), "ergodic_server_error", "make install"), any(grepl("1.3333333", capture.output(law))))
})
