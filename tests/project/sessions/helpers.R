# What the sessions share. Each is run at the top level of a fresh R, as a user's script is.
suppressMessages(library(testthat))
local_edition(3, globalenv())

pop <- data.frame(y = c(3, 8, 1, 9, 4, 12), g = c("a", "a", "a", "b", "b", "c"))

census <- function(columns = "y", name = "f") {
  list(
    design = list(stages = list(list(method = "srs", n = 6))), replicates = 2,
    statistics = list(s = list("function" = name, columns = columns))
  )
}

# The function's value on all of `pop`, as a worker computes it.
in_worker <- function(f, columns = "y", name = "f", others = list(), ...) {
  functions <- c(stats::setNames(list(f), name), others)
  results <- jackpot::run(census(columns, name), pop, functions, threads = 1, ...)
  results$value[results$measure == "true-value"]
}
