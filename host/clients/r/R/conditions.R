# Errors and warnings.

error_classes <- c(
  invalid_model = "ergodic_model_error", bad_request = "ergodic_model_error",
  no_stationary_law = "ergodic_no_stationary_law", server_failure = "ergodic_server_error"
)

# problem has the server's cause and message, and may have its file and line.
raise <- function(problem, result = NULL) {
  kind <- if (identical(result$status, "inaccurate")) "ergodic_inaccurate" else error_classes[problem$cause]
  stop(errorCondition(
    problem$message, cause = problem$cause, file = problem$file, line = problem$line, result = result,
    class = c(unname(kind[!is.na(kind)]), "ergodic_error")
  ))
}

refuse <- function(..., cause = "bad_request") raise(list(cause = cause, message = paste0(...)))

warn <- function(messages) {
  for (message in messages) warning(warningCondition(message, class = "ergodic_warning"))
}
