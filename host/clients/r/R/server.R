# The `ergodic serve` process of this R process.

protocol_version <- 1L
# What one write hands to the pipe, in bytes.
write_size <- 65536L
# How long a server has to end, in milliseconds. It takes two seconds at the most.
patience <- 3000L

state <- new.env()

find_binary <- function() {
  given <- Sys.getenv("ERGODIC_BINARY")
  # An R that is started from the desktop may lack the PATH on which make install put the command.
  home <- Sys.getenv(if (.Platform$OS.type == "windows") "USERPROFILE" else "HOME")
  found <- if (nzchar(given)) path.expand(given) else Sys.which(c("ergodic", file.path(home, "go", "bin", "ergodic")))
  found <- found[utils::file_test("-f", found)]
  if (length(found) == 0) {
    refuse(
      "the ergodic command was not found", if (nzchar(given)) paste0(" at ERGODIC_BINARY = ", given), ".\n",
      "Get it from a release archive, from the Python wheel, or with `make install` in a clone.\n",
      "Then put it on the PATH, or call Sys.setenv(ERGODIC_BINARY = \"/path/to/ergodic\").",
      cause = "server_failure"
    )
  }
  normalizePath(found[[1]])
}

server <- function() {
  # A fork leaves its parent's server alone. Each ends with the process that started it.
  if (!identical(state$owner, Sys.getpid()) || !state$process$is_alive()) {
    binary <- find_binary()
    # processx draws random numbers, which would change the caller's.
    seed <- globalenv()$.Random.seed
    on.exit(if (!is.null(seed)) assign(".Random.seed", seed, globalenv()))
    state$process <- tryCatch(
      processx::process$new(
        binary, "serve",
        stdin = "|", stdout = "|", stderr = "2>&1", encoding = "UTF-8", cleanup = FALSE, windows_hide_window = TRUE
      ),
      error = function(e) refuse(binary, " does not start: ", conditionMessage(e), cause = "server_failure")
    )
    state$owner <- Sys.getpid()
  }
  state$process
}

stop_server <- function() {
  if (identical(state$owner, Sys.getpid())) {
    state$owner <- NULL
    close(state$process$get_input_connection())
    close(state$process$get_output_connection())
    state$process$wait(patience)
    state$process$kill()
  }
}

.onUnload <- function(path) stop_server()

send <- function(process, request) {
  bytes <- charToRaw(enc2utf8(request))
  sent <- 0
  while (sent < length(bytes)) {
    part <- bytes[seq(sent + 1, min(length(bytes), sent + write_size))]
    # If the server has ended, its output says why.
    left <- tryCatch(length(process$write_input(part)), error = function(e) NULL)
    if (is.null(left)) break
    if (left > 0) Sys.sleep(0.001)
    sent <- sent + length(part) - left
  }
}

# Makes a request, passes each reply before the last to use with its line, and returns the answer.
call_server <- function(verb, body, use = function(reply, line) NULL) {
  if (isTRUE(state$busy) && identical(state$owner, Sys.getpid())) refuse("progress must not call the solver")
  process <- server()
  # An interrupt may come in the middle of a line, so the server is then of no more use. Its end stops the work.
  state$busy <- TRUE
  on.exit(if (state$busy) {
    state$busy <- FALSE
    stop_server()
  })
  send(process, sprintf("{\"version\":%d,\"id\":0,\"%s\":%s}\n", protocol_version, verb, body))
  reply <- receive(process, use)
  state$busy <- FALSE
  if (!is.null(reply[["error"]])) raise(reply[["error"]])
  warn(reply[["done"]][["warnings"]])
  reply[["done"]]
}

receive <- function(process, use) {
  last_words <- character()
  while (process$is_incomplete_output()) {
    process$poll_io(-1)
    for (line in process$read_output_lines()) {
      if (!startsWith(line, "{\"") || !endsWith(line, "}")) {
        last_words <- c(last_words, line)
        next
      }
      reply <- jsonlite::parse_json(line)
      if (any(c("done", "error") %in% names(reply))) {
        return(reply)
      }
      use(reply, line)
    }
  }
  process$wait(patience)
  ending <- paste("ergodic serve ended with status", process$get_exit_status())
  refuse(paste(c(ending, last_words), collapse = "\n"), cause = "server_failure")
}
