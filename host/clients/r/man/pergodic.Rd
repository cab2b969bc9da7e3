\name{pergodic}
\alias{dergodic}
\alias{pergodic}
\alias{qergodic}
\alias{rergodic}
\title{The Functions of a Computed Law}
\description{
The density, distribution function, quantiles and random draws of a result's law.
}
\usage{
dergodic(x, law, error = FALSE)
pergodic(q, law, error = FALSE)
qergodic(p, law, error = FALSE)
rergodic(n, law)
}
\arguments{
\item{x, q}{States. For a vector state, one point or a matrix with a point in each row.}
\item{p}{Probabilities strictly between 0 and 1.}
\item{n}{The number of draws.}
\item{law}{An \code{\link{ergodic_result}}, or a part of one that is a law.}
\item{error}{Whether to give the absolute error of each value too.}
}
\details{
The values come from the computed law itself, never from a table. One that it does not resolve is \code{NA}, with a warning.
The density leaves out the atoms, and the other three include them. Draws are from a law within
\code{law$error_estimate} of the true one, and follow \code{\link{set.seed}}. A vector state has quantiles and
draws only in its \code{marginals}.

The first call solves the model again. If its files have changed meanwhile, that is an error.
}
\value{
Numbers, or with \code{error = TRUE} a data frame of \code{value} and \code{error}.
}
