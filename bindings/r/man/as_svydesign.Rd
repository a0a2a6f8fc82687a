\name{as_svydesign}
\alias{as_svydesign}
\title{A Sample as a Design of the survey Package}
\description{
  Lets a function use \code{svymean()}, \code{svyglm()} or \code{svyquantile()} on the sample that
  it receives. The final weights count as design weights. Under \code{by}, the domain is a subset of
  the whole sample's design, as in \code{svyby()}.
}
\usage{as_svydesign(sample, fpc = FALSE, ...)}
\arguments{
  \item{sample}{The data frame that a function receives: see \code{\link{run}}.}
  \item{fpc}{If false, PSUs count as drawn with replacement. If true, for a sample of rows,
    Brewer's approximation corrects for the finite population.}
  \item{\dots}{Passed to \code{survey::svydesign()}.}
}
\value{A \code{survey.design}.}
\examples{
rival <- function(s) {
  fit <- survey::svyglm(y ~ x, as_svydesign(s))
  c(estimate = coef(fit)[["x"]], variance = vcov(fit)["x", "x"])
}
}
