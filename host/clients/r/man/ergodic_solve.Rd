\name{ergodic_solve}
\alias{ergodic}
\alias{ergodic_solve}
\alias{ergodic_run}
\title{Solve Markov Chain Models}
\description{
\code{ergodic_solve} solves one model that is given as arguments. \code{ergodic_run} solves the models in HCL files or text.
}
\usage{
ergodic_solve(next_state = NULL, ..., variables = NULL, timeout = NULL, check = TRUE)

ergodic_run(configuration, variables = NULL, expressions = NULL, only = NULL,
            jobs = NULL, timeout = NULL, max_memory = NULL, out = NULL,
            progress = NULL, check = TRUE)
}
\arguments{
\item{next_state}{The law of the next state as a string with a formula in \code{x}, or one for each coordinate.
  It reads the variables by their bare names.}
\item{\dots}{\code{density} and \code{state_space} go to the formula kernel, and \code{tolerance} to the method.
  Any other is an argument of \code{report}, as \code{quantiles = 0.99}; or of the model; or a block, with a list for each
  label, as \code{forecast = list(soon = list(start = 0, steps = 4))}. Every string among them is an expression.}
\item{configuration}{Files, folders or text. A string with a line break is text.}
\item{variables}{A named list of values. A vector is a list, unless it has length one and is not within \code{I()}.
  A matrix is a list of rows, and a data frame or a named list is an object.}
\item{expressions}{Named strings that set variables as \code{--var} does, to a distribution for one.}
\item{only}{The names of the models to solve.}
\item{jobs, timeout, max_memory, out}{As the flags of \code{ergodic run}, in seconds and bytes.}
\item{progress}{A function of the points done and their total. It is called five times a second, and at the end.}
\item{check}{Whether a model that is not \code{ok} is an error, or only a warning. A point of a sweep only warns.}
}
\details{
The work is done by the \command{ergodic} command, which is started once. It is the one that the environment variable
\env{ERGODIC_BINARY} names, or else the one on the \env{PATH} or in \file{~/go/bin}.

An error has the class \code{ergodic_error}, and where one fits \code{ergodic_model_error},
\code{ergodic_no_stationary_law}, \code{ergodic_inaccurate} or \code{ergodic_server_error}. It has the fields
\code{cause}, \code{file}, \code{line} and \code{result}. A warning has the class \code{ergodic_warning}.
}
\value{
An \code{\link{ergodic_result}}; from \code{ergodic_run}, a list of them of class \code{ergodic_results}.
}
\seealso{\code{\link{pergodic}}}
\examples{
\dontshow{if (nzchar(Sys.getenv("ERGODIC_BINARY")) || nzchar(Sys.which("ergodic"))) withAutoprint(\{}
law <- ergodic_solve("rho * x + normal(0, 1)", variables = list(rho = 0.9), quantiles = 0.99)
law$variance
law$quantiles
\dontshow{\})}
}
