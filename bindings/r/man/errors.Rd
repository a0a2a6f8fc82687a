\name{errors}
\alias{errors}
\title{The Errors of Your Functions, with Their Samples}
\description{
  A call that fails is counted in the measure \code{failures}. The first few are kept, so that you
  can repeat them: \code{set.seed(e$seed[1]); f(e$sample[[1]])}.
}
\usage{errors(results, population = NULL)}
\arguments{
  \item{results}{What \code{\link{run}} returned, or its folder.}
  \item{population}{The run's data frame. It is needed only if the function was not in R, or the run
    was made by release 0.2, to give factors and logical columns their types.}
}
\value{
  A data frame with the \code{scenario}, \code{replicate}, \code{function}, \code{weights}
  (\code{"sample"}, or \code{"replicate"} in a jackknife or bootstrap), \code{seed}, \code{message},
  and the list \code{sample} of what the function received. If a procedure takes the frame, the list
  \code{frame} has that. It is empty if no call failed.
}
