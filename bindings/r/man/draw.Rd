\name{draw}
\alias{draw}
\alias{probabilities}
\alias{replicates}
\title{A Study's Samples, Probabilities and Single Replicates}
\description{
  \code{draw()} gives the samples that \code{\link{run}} uses, \code{replicates()} their estimates
  and variances, and \code{probabilities()} the design's inclusion probabilities.
}
\usage{
draw(study, population = NULL, functions = NULL, ..., replicates = 1L)

probabilities(study, population = NULL, functions = NULL, joint = FALSE, ...)

replicates(study, population = NULL, functions = NULL, count = 100L, first = 1L, ...)
}
\arguments{
  \item{study, population, functions}{As for \code{\link{run}}. In place of a study,
    \code{replicates()} also takes what \code{run()} returned, and gives those that it kept.}
  \item{replicates, count}{How many replicates.}
  \item{first}{The number of the first.}
  \item{joint}{Whether to give the probabilities of pairs of rows.}
  \item{\dots}{The program's flags, such as \code{scenario} and \code{seed}.}
}
\value{
  A data frame, in which rows of the population count from 1. From \code{draw()}:
  \code{replicate}, \code{row} and \code{weight}. From \code{probabilities()}: \code{row},
  perhaps \code{other}, and \code{pi}. From \code{replicates()}: \code{replicate},
  \code{statistic}, \code{estimator}, \code{estimate}, \code{variance}, \code{se}, \code{lower} and
  \code{upper}.
}
\examples{
if (!inherits(try(program(), silent = TRUE), "try-error")) {
  study <- list(design = list(stages = list(list(method = "sampford", size = "speed", n = 5))))
  cars[draw(study, cars)$row, ]
}
}
