\name{ergodic_result}
\alias{ergodic_result}
\alias{ergodic_results}
\alias{plot.ergodic_result}
\alias{plot.ergodic_results}
\alias{as.data.frame.ergodic_results}
\title{Results, Their Plots and Their Data Frames}
\description{
A result is a list with the keys of Ergodic's JSON, as in \code{law$variance} and \code{law$errors$variance}. Lists of numbers
are vectors and matrices, lists such as \code{quantiles} are data frames, and a figure that is absent is \code{NA}.
Each part that is a law, such as a forecast or a regime, is a result too. A law's \code{$grid} is a table for plots.

The results of a run are a list, with one for each model or point. Those of models without a sweep have names.
}
\usage{
\method{plot}{ergodic_result}(x, ...)
\method{plot}{ergodic_results}(x, figure = "mean", ...)
\method{as.data.frame}{ergodic_results}(x, row.names = NULL, optional = FALSE, ...)
}
\arguments{
\item{x}{A result, or the results of a run.}
\item{figure}{The column of a sweep's data frame to draw against its parameters. Without a sweep, the laws are drawn.}
\item{row.names, optional}{As for \code{\link{as.data.frame}}. The columns keep their names.}
\item{\dots}{Arguments of the plot, such as \code{main}, \code{col} and \code{xlim}.}
}
\value{
The data frame has a row for each result: its parameters, status, figures and their errors.
}
