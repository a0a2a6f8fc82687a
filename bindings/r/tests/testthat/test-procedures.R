skip_without_program()

srs <- list(stages = list(list(method = "srs", n = 12)))

test_that("a procedure stands in the study, and gets the frame's own columns with blanks", {
  frame$day <- as.Date("2020-01-01") + seq_len(nrow(frame))
  seen <- function(s, known) {
    stopifnot(identical(known$side, frame$side), identical(s$side, frame$side[s$.row]),
              identical(s$day[s$.responded], frame$day[s$.row[s$.responded]]),
              identical(is.na(s$day), s$x <= 20))
    sum(s$.weight * s$y, na.rm = TRUE)
  }
  study <- list(
    design = srs, response = list(indicator = ~ x > 20), statistics = list(Y = "total(y)"),
    procedures = list(
      built = list(), mine = list("function" = seen, columns = c("y", "day"),
                                  auxiliary = c("side", "x"))
    )
  )
  found <- replicates(study, frame, count = 5)
  expect_equal(found$estimate[found$procedure == "mine"],
               found$estimate[found$procedure == "built"])
})

test_that("a population and a design stand in the study too", {
  study <- list(
    parameters = list(size = c(5, 9)), statistics = list(Y = "total(y)"), replicates = 2,
    population = list("function" = function(size) data.frame(y = seq_len(size))),
    design = list("function" = function(all) data.frame(.row = nrow(all), .weight = 2))
  )
  results <- run(study, threads = 1)
  expect_equal(results$value[results$measure == "bias"], c(10 - 15, 18 - 45))
})

test_that("reuse calls only the new rival, and errors() has the frame", {
  notes <- tempfile()
  old <- function(s) {
    cat("old\n", file = notes, append = TRUE)
    sum(s$.row)
  }
  study <- list(design = srs, statistics = list(Y = "total(y)"), procedures = list(old = old),
                replicates = 30)
  first <- run(study, frame, threads = 1)
  unlink(notes)
  study$procedures$new <- list("function" = function(s, all) if (s$.row[1] == 1) stop("one") else 1,
                               auxiliary = "x")
  second <- suppressWarnings(run(study, frame, threads = 1, reuse = first))
  expect_lte(length(readLines(notes)), 3)
  mse <- function(results) results$value[results$measure == "mse"][1L]
  expect_identical(mse(second), mse(first))
  expect_identical(errors(second)$frame[[1L]]$x, frame$x)
})
