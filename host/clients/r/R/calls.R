# The two ways to solve: one model from arguments, and any configuration from files or text.

shortcuts <- list(
  list(block = "method", label = "adaptive", names = "tolerance"),
  list(block = "kernel", label = "formula", names = c("next", "density", "state_space"))
)

ergodic_solve <- function(next_state = NULL, ..., variables = NULL, timeout = NULL, check = TRUE) {
  model <- without_nulls(list("next" = next_state, ...))
  if ("sweep" %in% names(model)) refuse("ergodic_solve gives one result. Pass the text of a model with a sweep to ergodic_run")
  for (shortcut in shortcuts) {
    moved <- names(model) %in% shortcut$names
    if (!any(moved)) next
    if (shortcut$block %in% names(model)) {
      refuse(shortcut$block, " is given, so write ", paste(names(model)[moved], collapse = " and "), " within it")
    }
    block <- stats::setNames(list(stats::setNames(list(model[moved]), shortcut$label)), shortcut$block)
    model <- c(block, model[!moved])
  }
  results_of(list(model = model, variables = as_named_list(variables), timeout = timeout), check)[[1]]
}

ergodic_run <- function(configuration, variables = NULL, expressions = NULL, only = NULL, jobs = NULL, timeout = NULL,
                        max_memory = NULL, out = NULL, progress = NULL, check = TRUE) {
  is_text <- grepl("\n", configuration, fixed = TRUE)
  request <- list(
    paths = I(path.expand(configuration[!is_text])),
    source = if (any(is_text)) paste(configuration[is_text], collapse = "\n"),
    variables = as_named_list(variables), expressions = as_named_list(expressions), only = as_named_list(unname(only)),
    jobs = jobs, timeout = timeout, max_memory = max_memory, out = if (!is.null(out)) path.expand(out)
  )
  results_of(request, check, progress)
}

results_of <- function(request, check, progress = NULL) {
  body <- encode(without_nulls(c(list(folder = getwd()), request)))
  results <- list()
  failure <- NULL
  call_server("run", body, function(reply, line) {
    if (!is.null(reply[["entry"]])) {
      result <- as_result(reply[["entry"]], list(request = body, key = reply[["key"]], path = list(), line = line))
      results[[length(results) + 1]] <<- result
      if (is.null(failure) && !is.null(reply[["problem"]]) && is.null(result$point)) failure <<- list(reply[["problem"]], result)
    } else if (!is.null(progress) && !is.null(reply[["progress"]])) {
      progress(reply[["progress"]][["done"]], reply[["progress"]][["total"]])
    }
  })
  if (!is.null(progress)) progress(length(results), length(results))
  if (check && !is.null(failure)) raise(failure[[1]], failure[[2]])
  models <- vapply(results, .subset2, "", "name")
  for (name in unique(models)) warn_of(results[models == name], if (is.null(request$model)) paste0(name, ": ") else "")
  # A point has no name, lest it pass for its whole sweep.
  structure(results, names = ifelse(vapply(results, is_point, NA), "", models), class = "ergodic_results")
}

is_point <- function(result) !is.null(.subset2(result, "point"))

# Gives each message of a model. Of a sweep, gives the first error and the first warning, with their counts.
warn_of <- function(results, prefix) {
  kinds <- c(error = "not ok", warnings = "warnings")
  for (key in names(kinds)) {
    found <- results[lengths(lapply(results, .subset2, key)) > 0]
    if (length(found) == 0) next
    messages <- .subset2(found[[1]], key)
    if (is_point(found[[1]])) {
      where <- describe_point(found[[1]]$point)
      messages <- sprintf("%s at %d of %d points, first at %s: %s", kinds[[key]], length(found), length(results), where, messages[1])
    }
    warn(paste0(prefix, messages))
  }
}

describe_point <- function(point) {
  paste(names(point), vapply(point, function(value) toString(format(value)), ""), sep = " = ", collapse = ", ")
}
