# Variables that a function reaches in roundabout ways.
source("helpers.R")

a <- 2
expect_equal(in_worker(function(s) {
  if (nrow(s) > 100) a <- 5
  a * sum(s$y)
}), 74)
expect_equal(in_worker(function(s) {
  sum(vapply(s$y, function(v) {
    a <- a + 1
    v * a
  }, 0))
}), 111)
recipe <- structure(list(apply = function(v) a * sum(v)), class = "recipe")
expect_equal(in_worker(function(s) recipe$apply(s$y)), 74)
expect_equal(in_worker(function(s) get("a") * do.call("sum", list(s$y))), 74)

pi <- 0.25
expect_equal(in_worker(function(s) {
  if (nrow(s) > 100) pi <- 0.5
  sum(s$y) / pi
}), 148)

# A number that has a function's name hides nothing.
suppressMessages(library(laeken))
qsr <- 0.3
expect_equal(in_worker(function(s) qsr(s$y)$value), laeken::qsr(pop$y)$value)

degree <- 2
model <- y ~ poly(.row, degree)
expect_equal(in_worker(function(s) lm(model, s)$rank), 3)

# The names under which functions are passed mask nothing.
expect_equal(in_worker(function(s) median(s$y), name = "median"), 6)
expect_equal(in_worker(function(s) mean(s$y), others = list(mean = function(s) 0)), 37 / 6)

# What cannot be copied is named, and the call at the prompt leaves the session as it was.
log_file <- file(tempfile(), "w")
expect_error(in_worker(function(s) isOpen(log_file)), "`log_file`.*open connection.*script")
close(log_file)
seen <- 0
after_run <- function(verify) {
  set.seed(1)
  suppressWarnings(in_worker(function(s) seen <<- runif(1), verify = verify)) # nolint
  list(seen, runif(1))
}
expect_identical(after_run(TRUE), list(0, after_run(FALSE)[[2L]]))

# A state that no copy carries is caught by the comparison.
session <- Sys.getpid()
is_here <- function(s) Sys.getpid() == session
expect_error(in_worker(is_here), "gave 1 here, and it gave 0 there", class = "jackpot_input_error")
expect_equal(in_worker(is_here, verify = FALSE), 0)

# Helpers in an attached environment find each other.
evalq({
  outer_helper <- function(x) inner_helper(x)
  inner_helper <- function(x) 3 * x
}, attach(NULL, name = "helpers"))
expect_equal(in_worker(function(s) outer_helper(sum(s$y))), 111)
