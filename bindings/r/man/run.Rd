\name{run}
\alias{run}
\alias{check}
\alias{jackpot-package}
\title{Run or Check a Study}
\description{
  \code{run()} draws a study's samples on all cores, applies its estimators and yours, and measures
  them. \code{check()} validates the study, and prints its true values and its expected time.
}
\usage{
run(study, population = NULL, functions = NULL, out = NULL, ..., quiet = !interactive(),
    verify = TRUE)

check(study, population = NULL, functions = NULL, ...)
}
\arguments{
  \item{study}{A list with the keys of a study file, or the path of one. A vector of several values
    is a sweep, and a formula stands for its text.}
  \item{population}{A data frame or the path of a file, in place of the study's own.}
  \item{functions}{A named list of the functions that the study names under \code{"function"}, or
    the paths of scripts that define them. A function may also stand in the study itself, in place of
    its name.}
  \item{out}{The folder for the results; by default a temporary one. A call that names the folder
    of an interrupted run continues it.}
  \item{\dots}{The program's flags, with \code{_} for \code{-}: \code{threads}, \code{replicates},
    \code{seed}, \code{exact}, \code{overwrite}, \code{max_time}, \code{keep_replicates},
    \code{shard}, \code{script_timeout}, \code{allow_unrepeatable}; and \code{reuse}, with an earlier
    run's results or folder, whose functions' answers are then not computed again.}
  \item{quiet}{Whether to hide the progress.}
  \item{verify}{Whether to call each function once here and once in a worker, on the same sample and
    seed, and stop if the two differ.}
}
\section{Your own functions}{
  A function receives its rows of your data frame, with the \code{columns} that the study asks for, and
  \code{.weight}, \code{.pi}, \code{.stratum}, \code{.psu} and \code{.row}.
  \describe{
    \item{A procedure's}{gets every sampled row, with \code{.sample} and \code{.responded}, and perhaps
      the frame's \code{auxiliary} columns as a second argument. It returns a data frame of
      \code{estimate}; perhaps \code{variance} or \code{se}, \code{lower}, \code{upper} and
      \code{p_value}; and those of \code{procedure}, \code{statistic}, \code{domain}, \code{term} and
      \code{estimator} that tell its rows apart.}
    \item{A design's}{gets the frame, and returns a data frame of \code{.row} and \code{.weight}.}
    \item{A population's}{gets the parameters, and returns a data frame.}
    \item{A statistic's}{returns the estimate; or values named \code{estimate} and perhaps
      \code{variance} or \code{se}, and \code{lower} and \code{upper}; or a vector named by term; or
      a fit with \code{coef} and \code{vcov}. Its variances are reported under the estimator \code{own}.
      Jackknives and bootstraps call it again with other values of \code{.weight}.}
    \item{An estimator's}{also gets \code{.linearized}, and with \code{joint} the matrix
      \code{.joint}. It returns the variance.}
    \item{A stage's}{gets the units to draw from, with \code{.pi} and \code{.row}. It returns their
      positions, or a 0 or 1 for each.}
  }
  Functions run in fresh R sessions, with copies of the variables that they name, and with your
  packages, methods and options. A connection or a pointer cannot be copied: make it in a script.
  Random numbers are seeded by replicate. An error is a counted
  failure: see \code{\link{errors}}.
}
\section{Conditions}{
  Errors have the class \code{jackpot_error}, and also \code{jackpot_input_error} for a mistake in
  the study or a function, \code{jackpot_stopped} for a run that can continue, or
  \code{jackpot_not_found}. Warnings have the class \code{jackpot_warning}.
}
\value{
  From \code{run()}, a data frame with a row for each number: its \code{scenario}, swept settings,
  \code{statistic}, \code{estimator} and \code{measure}; the \code{value}; its Monte-Carlo standard
  error \code{mcse}; and the \code{replicates} behind it. The attribute \code{out} is the folder.

  From \code{check()}, the printed lines, invisibly.
}
\seealso{\code{\link{plot.jackpot_results}}, \code{\link{report}}, \code{vignette("jackpot")}}
\examples{
if (!inherits(try(program(), silent = TRUE), "try-error")) {
  study <- list(
    design = list(stages = list(list(method = "srs", n = 12))),
    statistics = list(mine = list("function" = "f", columns = "dist")),
    estimators = list(jackknife = list(method = "jackknife"))
  )
  f <- function(s) weighted.mean(s$dist, s$.weight)
  results <- run(study, cars, list(f = f), replicates = 200, threads = 1)
  subset(results, measure == "coverage")
}
}
