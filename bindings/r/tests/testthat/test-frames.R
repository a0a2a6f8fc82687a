skip_without_program()

# Each makes a column of n values.
column_makers <- list(
  double = function(n) c(NA, NaN, Inf, -0, 1e-310, rnorm(n - 5L)),
  integer = function(n) c(NA, sample(n, n - 1L)),
  logical = function(n) sample(c(TRUE, FALSE, NA), n, TRUE),
  text = function(n) sample(c("01", "T", " b ", "", "NA", NA, "\u00e9", "a\n\"b\""), n, TRUE),
  latin = function(n) iconv(sample(c("\u00e9", "\u00f1"), n, TRUE), "UTF-8", "latin1"),
  factor = function(n) factor(sample(c("z", "a ", NA), n, TRUE), c("z", "unused", "a ")),
  ordered = function(n) ordered(sample(3L, n, TRUE), 3:1),
  contrasted = function(n) stats::C(factor(rep_len(1:3, n)), contr.sum),
  date = function(n) as.Date("2020-02-27") + c(NA, sample(n - 1L)),
  time = function(n) as.POSIXct("2021-03-28", "Europe/Rome") + runif(n) * 1e5,
  wait = function(n) as.difftime(runif(n), units = "hours"),
  complex = function(n) complex(real = rnorm(n), imaginary = 1),
  raw = function(n) as.raw(sample(255L, n, TRUE)),
  array = function(n) tapply(rnorm(n), seq_len(n), sum),
  scaled = function(n) scale(rnorm(n)),
  matrix = function(n) matrix(rnorm(2L * n), n, dimnames = list(NULL, c("u", "v"))),
  list = function(n) lapply(seq_len(n), seq_len),
  as_is = function(n) I(rnorm(n)),
  noted = function(n) structure(rnorm(n), label = "Income"),
  long = function(n) bit64::as.integer64("9007199254740993") + c(NA, sample(n - 1L)),
  labelled = function(n) haven::labelled(sample(c(1, 2), n, TRUE), c(N = 1, S = 2), "Region"),
  spss = function(n) haven::labelled_spss(sample(c(1, 9), n, TRUE), c(refused = 9), na_values = 9),
  tagged = function(n) c(haven::tagged_na("a"), rnorm(n - 1L))
)

frame_makers <- list(
  identity,
  function(frame) `row.names<-`(frame, paste0("unit", rev(seq_len(nrow(frame))))),
  function(frame) tibble::as_tibble(frame),
  function(frame) data.table::as.data.table(frame),
  function(frame) `class<-`(frame, c("own_frame", "data.frame"))
)

# As at the prompt, since data.table's `[` asks who is calling.
rows_of <- evalq(function(frame, rows) frame[rows, , drop = FALSE], globalenv())

designs <- list(
  list(stages = list(list(method = "srs", n = 5))),
  list(stages = list(list(method = "srs", n = 2, cluster = "id %/% 3"))),
  list(stages = list(list(method = "with-replacement", n = 9, size = "row()")))
)

test_that("a function receives its rows of the frame, whatever their types", {
  for (package in c("bit64", "data.table", "haven", "tibble")) skip_if_not_installed(package)
  for (seed in 1:10) {
    set.seed(seed)
    population <- data.frame(id = 1:12)
    # The first five seeds take every type, in each kind of frame.
    for (name in sample(names(column_makers), if (seed <= 5L) length(column_makers) else 4L)) {
      population[[name]] <- column_makers[[name]](12L)
    }
    population <- frame_makers[[seed %% 5L + 1L]](population)
    file <- tempfile()
    f <- function(s) {
      output <- file(file, "ab")
      on.exit(close(output))
      serialize(s, output)
      sum(s$.weight)
    }
    study <- list(
      design = designs[[seed %% 3L + 1L]], population = list(where = "id != 2"), replicates = 3,
      statistics = list(s = mine(names(population))),
      estimators = list(b = list(method = "rao-wu", resamples = 2))
    )
    suppressWarnings(run(study, population, list(f = f), threads = 1))
    input <- file(file, "rb")
    calls <- 0L
    while (!is.null(got <- tryCatch(unserialize(input), error = function(error) NULL))) {
      calls <- calls + 1L
      expected <- rows_of(population, got$id)
      expect_identical(class(got), class(expected))
      expect_identical(row.names(got), row.names(expected))
      # Not waldo's comparison, which takes NA for NaN.
      expect_true(identical(as.list(got)[names(population)], as.list(expected)[names(population)]))
    }
    close(input)
    expect_gt(calls, 3L)
  }
})

test_that("formulas read dates, arrays and long integers", {
  skip_if_not_installed("bit64")
  population <- data.frame(g = rep(1:5, each = 2L), x = 1:10, Y = 550)
  population$y <- tapply(population$x, population$g, mean)[population$g]
  population$z <- scale(population$x)
  population$day <- as.Date("2020-01-01") + population$x
  population$long <- bit64::as.integer64(3e9) + population$x
  statistics <- list(a = "mean(y)", b = "total(z^2)", c = "mean(day)", d = ~total(long + 2L))
  expect_equal(true_values(statistics, population), c(5.5, 9, 18262 + 5.5, 3e10 + 75))
  population$grid <- matrix(1:20, 10L)
  expect_error(true_values(list(a = "mean(grid)"), population), "\"grid\".* a matrix")
})

test_that("models take a factor's levels in their order", {
  population <- data.frame(
    x = 1:6, y = c(3, 8, 1, 9, 4, 12),
    ill = factor(c("well", "well", "ill", "well", "ill", "ill"), c("well", "ill")),
    edu = factor(rep(c("low", "mid", "high"), 2L), c("low", "mid", "high"))
  )
  statistics <- list(
    a = list(model = "ill ~ x", family = "binomial"), b = list(model = "y ~ edu"),
    c = list(model = "y ~ relevel(edu, 'high')"), d = list(formula = "mean(y)", by = "edu")
  )
  expected <- c(
    coef(glm(ill ~ x, binomial, population)), coef(lm(y ~ edu, population)),
    coef(lm(y ~ relevel(edu, "high"), population)), tapply(population$y, population$edu, mean)
  )
  expect_equal(suppressWarnings(true_values(statistics, population)), unname(expected),
               tolerance = 1e-7)
})

test_that("the study's own na and labels apply to a frame", {
  dropping <- list(population = list(na = "-99", missing = "drop"))
  coded <- data.frame(y = c(1:5, -99))
  expect_warning(mean <- true_values(list(m = "mean(y)"), coded, more = dropping), "dropped")
  expect_equal(mean, 3)
  population <- data.frame(y = c(1, 2, 5, 6, 20, 21), g = rep(1:3, each = 2L))
  as_labels <- list(population = list(labels = "g"))
  fit <- list(m = list(model = "y ~ g"))
  expect_equal(suppressWarnings(true_values(fit, population, more = as_labels)), c(1.5, 4, 19))
})
