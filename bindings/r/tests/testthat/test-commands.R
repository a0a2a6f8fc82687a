test_that("a missing program is explained", {
  before <- options(jackpot.program = "/no/such/jackpot")
  on.exit(options(before))
  expect_error(check(list()), "scripts/build", class = "jackpot_not_found")
})

skip_without_program()

test_that("a function keeps its variables, helpers, packages and column types", {
  library(tools)
  power <- 2
  raise <- function(x, k = power) if (k == 0) 1 else x * raise(x, k - 1)
  shift <- 1
  f <- function(s) {
    shift <- shift + nchar(toTitleCase("ab"))
    stopifnot(is.logical(s$deep), identical(levels(s$side), c("w, \"e\"", "none", "NA")))
    shift * sum((s$.weight * raise(s$y))[s$deep & s$side == "NA"])
  }
  statistics <- list(mine = mine("y", "deep", "side"),
                     built = "3 * total(y^2 * deep * (side == 'NA'))")
  results <- run(study_of(statistics, list(jk = list(method = "jackknife")), c(12, 20)), frame,
                 list(f = f), threads = 1)
  expect_equal(results$value[results$statistic == "mine"],
               results$value[results$statistic == "built"])
  expect_true(file.exists(report(results, browse = FALSE)))
  skip_if_not_installed("ggplot2")
  drawn <- ggplot2::layer_data(jackpot::plot(results, "coverage"), 2L)
  expect_setequal(drawn$y, results$value[results$measure == "coverage"])
})

test_that("survey's estimates through as_svydesign are the built-in ones", {
  skip_if_not_installed("survey")
  f <- function(s) {
    fit <- survey::svyglm(y ~ 1, jackpot::as_svydesign(s))
    c(estimate = coef(fit), variance = vcov(fit))
  }
  study <- study_of(list(mine = c(mine("y"), target = "mean(y)"), built = "mean(y)"),
                    list(wr = list(method = "with-replacement")))
  study$unfit <- "skip"
  expect_warning(rows <- replicates(study, frame, list(f = f), count = 3), "skipped")
  expect_equal(rows$variance[rows$estimator == "own"], rows$variance[rows$estimator == "wr"])
  expect_length(rows$variance, 6L)
})

test_that("samples and probabilities are the design's", {
  study <- study_of(NULL)
  pi <- probabilities(study, frame)$pi
  expect_equal(sum(pi), 12)
  samples <- draw(study, frame, replicates = 2)
  expect_equal(samples$weight, 1 / pi[samples$row])
  expect_equal(sum(probabilities(study, frame, joint = TRUE)$pi), 12 * 11 / 2)
  expect_output(check(study_of(list(Y = "total(y)")), frame), "60 rows")
})

test_that("errors are R's, and a failed call can be repeated", {
  expect_error(run(study_of(list(Y = "total(z)")), frame), "^study.json: statistics.Y",
               class = "jackpot_input_error")
  f <- function(s) if (1 %in% s$.row && nrow(s) < 60) stop("sum ", sum(s$y)) else sum(s$y)
  frame$code <- c("01", "T", "+1")
  study <- study_of(list(Y = mine("y", "code", "side")))
  failed <- errors(suppressWarnings(run(study, frame, list(f = f), threads = 1)))
  sample <- failed$sample[[2L]]
  expect_error(f(sample), failed$message[2L], fixed = TRUE)
  expect_identical(sample[1:3], frame[sample$.row, c("y", "code", "side")])
})

test_that("what a function prints is never taken for the program's message", {
  f <- function(s) {
    message("error: using the fallback")
    1
  }
  expect_equal(suppressMessages(true_values(list(Y = mine("y")), frame, list(f = f))), 1)
  f <- function(s) {
    cat("fitting...")
    stop("the real cause")
  }
  expect_error(suppressMessages(true_values(list(Y = mine("y")), frame, list(f = f))), "real cause")
})

test_that("kept replicates come from the results, whatever the decimal mark", {
  before <- options(OutDec = ",")
  on.exit(options(before))
  study <- study_of(list(Y = "total(y)"))
  results <- run(study, frame, threads = 1, keep_replicates = 5, max_time = 600.5)
  expect_equal(replicates(results)$estimate, replicates(study, frame, count = 5)$estimate)
})

test_that("a program of another version is refused", {
  skip_on_os("windows")
  other <- tempfile()
  writeLines(c("#!/bin/sh", "echo jackpot 0.1.0"), other)
  Sys.chmod(other)
  before <- options(jackpot.program = other)
  on.exit(options(before))
  expect_error(check(list()), "says \"jackpot 0.1.0\"", class = "jackpot_not_found")
})

test_that("a run continues, though its function has since been compiled", {
  f <- function(s) sum(s$y * s$.weight) + rnorm(1)
  study <- study_of(list(Y = c(mine("y"), target = 0)))
  out <- tempfile()
  expect_error(run(study, frame, list(f = f), out, max_time = 0.001), class = "jackpot_stopped")
  run(study, frame, list(f = f), out, threads = 1)
  f <- compiler::cmpfun(f)
  said <- capture_messages(
    run(study, frame, list(f = f), out, replicates = 200, threads = 1, quiet = FALSE)
  )
  expect_match(said[1L], "continuing from")
  same <- function(f) readLines(jackpot:::write_functions(list(f = f), tempdir())$script)
  expect_identical(same(f), same(eval(str2lang(deparse1(f, "\n")))))
})
