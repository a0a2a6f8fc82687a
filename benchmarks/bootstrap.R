# A bootstrap study with R's survey, for bootstrap.py.
# usage: Rscript bootstrap.R FRAME.csv TYPE N RESAMPLES REPLICATES
# Prints the mean variance estimate and its SE, then microseconds a replicate.
suppressMessages(library(survey))
options(survey.replicates.mse = TRUE)
arguments <- commandArgs(trailingOnly = TRUE)
frame <- read.csv(arguments[1])[c("SS82", "CS82")]
frame$N <- nrow(frame)
numbers <- as.integer(arguments[3:5])

one_replicate <- function() {
  design <- svydesign(~1, fpc = ~N, data = frame[sample.int(nrow(frame), numbers[1]), ])
  resampled <- as.svrepdesign(design, type = arguments[2], replicates = numbers[2])
  c(vcov(svyratio(~SS82, ~CS82, resampled)))
}

set.seed(1)
invisible(one_replicate())  # Loading and compiling are not timed.
seconds <- system.time(variances <- replicate(numbers[3], one_replicate()))[["elapsed"]]
cat(mean(variances), sd(variances) / sqrt(numbers[3]), 1e6 * seconds / numbers[3], "\n")
