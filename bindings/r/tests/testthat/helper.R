frame <- data.frame(
  y = quakes$depth[1:60] / 3, x = quakes$stations[1:60], deep = quakes$depth[1:60] > 300,
  side = factor(ifelse(quakes$long[1:60] > 181, "NA", "w, \"e\""), c("w, \"e\"", "none", "NA"))
)

study_of <- function(statistics, estimators = NULL, n = 12) {
  list(
    design = list(stages = list(list(method = "sampford", size = ~x, n = n))),
    statistics = statistics, estimators = estimators, replicates = 100
  )
}

mine <- function(...) list("function" = "f", columns = c(...))

skip_without_program <- function() {
  testthat::skip_if(inherits(try(jackpot::program(), silent = TRUE), "try-error"), "no program")
}

true_values <- function(statistics, population, functions = NULL, more = list(), ...) {
  study <- list(
    design = list(stages = list(list(method = "srs", n = 4))), statistics = statistics,
    replicates = 2
  )
  results <- jackpot::run(c(study, more), population, functions, threads = 1, ...)
  results$value[results$measure == "true-value"]
}
