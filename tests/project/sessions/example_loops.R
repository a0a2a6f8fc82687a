# The examples that need a script, as plain loops over the samples that the program draws.
# usage: Rscript example_loops.R PROGRAM EXAMPLES POPULATIONS

given <- commandArgs(TRUE)
schools <- read.csv(file.path(given[3L], "apipop.csv"))
schools$.row <- seq_len(nrow(schools))
count <- 12L

example <- function(name) file.path(given[2L], name)
functions_of <- function(script) {
  own <- new.env()
  sys.source(script, own)
  own
}
program <- function(command, study, script, ...) {
  words <- c(command, example(study), "--script", script, "--replicates", count, ...)
  lines <- system2(given[1L], shQuote(words), stdout = TRUE)
  stopifnot(is.null(attr(lines, "status")))
  lines
}
samples_of <- function(study, script, scenario, population) {
  drawn <- read.csv(text = program("draw", study, script, "--scenario", scenario))
  own <- drawn[-1L]
  names(own) <- sub("^(row|weight|sample|phase)$", ".\\1", names(own))
  split(cbind(population[drawn$row, names(population) != ".row"], own), drawn$replicate)
}
results_of <- function(study, script) {
  out <- tempfile()
  program("run", study, script, "--out", out, "--quiet")
  read.csv(file.path(out, "results.csv"))
}

# `rows` are one result's, from all the replicates.
measures <- function(rows, truth) {
  error <- rows$estimate - truth
  covers <- abs(error) <= qnorm(0.975) * sqrt(rows$variance) + 1e-13 * truth
  if (!is.null(rows$lower)) covers <- rows$lower < truth & truth < rows$upper
  c(bias = mean(error), mse = mean(error^2), `mean-variance` = mean(rows$variance),
    coverage = 100 * mean(covers))
}

# `tables` has one data frame for each replicate, and `truth_of` gives a result's true value.
compare <- function(results, tables, truth_of) {
  all <- do.call(rbind, tables)
  keys <- intersect(c("procedure", "domain", "estimator"), names(all))
  for (rows in split(all, all[keys], drop = TRUE)) {
    matches <- function(key) results[[key]] %in% c(rows[[key]][1L], if (key == "estimator") "")
    is_own <- Reduce(`&`, lapply(keys, matches))
    expected <- measures(rows, truth_of(rows))
    found <- results$value[is_own][match(names(expected), results$measure[is_own])]
    if (!isTRUE(all(abs(found - expected) <= 1e-9 * pmax(abs(expected), 1)))) {
      stop(toString(rows[1L, keys]), ": the program has ", toString(found), "; the loop has ",
           toString(expected))
    }
  }
}

small_areas <- function() {
  script <- example("small-areas.R")
  own <- functions_of(script)
  truth <- tapply(schools$api00, schools$cname, mean)
  tables <- lapply(samples_of("small-areas.json", script, 1L, schools), function(s) {
    correction <- 1 / table(s$cname) - 1 / table(schools$cname)
    direct <- data.frame(domain = names(truth),
                         estimate = as.vector(tapply(s$api00, s$cname, mean)),
                         variance = as.vector(tapply(s$api00, s$cname, var) * correction))
    rbind(cbind(procedure = "direct", direct),
          cbind(procedure = "mixed", own$fit_mixed(s, schools)))
  })
  compare(results_of("small-areas.json", script), tables, function(rows) truth[[rows$domain[1L]]])
}

# The function draws, so a twin that notes its sample and the generator's state takes its place.
multiple_imputation <- function() {
  notes <- tempfile()
  dir.create(notes)
  script <- tempfile(fileext = ".R")
  writeLines(c(
    readLines(example("multiple-imputation.R")), "plain <- impute_and_pool",
    "impute_and_pool <- function(s) { note <- list(blank = is.na(s$api00), state = .Random.seed)",
    sprintf("saveRDS(note, file.path('%s', sum(s$.row)))", notes),
    "plain(s) }"
  ), script)
  results <- results_of("multiple-imputation.json", script)
  own <- functions_of(example("multiple-imputation.R"))
  samples <- lapply(samples_of("multiple-imputation.json", script, 1L, schools), function(s) {
    note <- readRDS(file.path(notes, sum(s$.row)))
    s$api00[note$blank] <- NA
    structure(s, state = note$state)
  })
  truth_of <- function(rows) mean(schools$api00)
  compare(results, lapply(samples, function(s) {
    assign(".Random.seed", attr(s, "state"), globalenv()) # nolint: object_name_linter.
    data.frame(procedure = "mice", t(own$impute_and_pool(s)))
  }), truth_of)
  imputed_mean <- function(s) mean(predict(lm(api00 ~ meals, s), s))
  compare(results, lapply(samples, function(s) {
    deleted <- vapply(seq_len(nrow(s)), function(k) imputed_mean(s[-k, c("api00", "meals")]), 0)
    data.frame(procedure = "regression", estimate = imputed_mean(s),
               variance = (nrow(s) - 1) * mean((deleted - imputed_mean(s))^2))
  }), truth_of)
}

self_selected <- function() {
  own <- functions_of(example("self-selected.R"))
  population <- data.frame(x = (50 - schools$meals) / 30, y = schools$api00)
  results <- results_of("self-selected.json", example("self-selected.R"))
  for (scenario in 1:2) {
    samples <- samples_of("self-selected.json", example("self-selected.R"), scenario, population)
    compare(results[results$scenario == scenario, ], lapply(samples, own$adjust),
            function(rows) mean(population$y))
  }
}

rotating_panel <- function() {
  script <- example("rotating-panel.R")
  own <- functions_of(script)
  results <- results_of("rotating-panel.json", script)
  for (scenario in 1:2) {
    tables <- lapply(samples_of("rotating-panel.json", script, scenario, schools), function(s) {
      stopifnot(sum(duplicated(s$.row)) == c(50L, 150L)[scenario], table(s$wave) == 200L)
      rbind(cbind(procedure = "all schools", own$compare_waves(s)),
            data.frame(procedure = "matched schools", estimator = "own", t(own$average_gain(s))))
    })
    compare(results[results$scenario == scenario, ], tables,
            function(rows) mean(schools$api00 - schools$api99))
  }
}

leedy_kim <- function(study, prefix) {
  script <- example("leedy-kim.R")
  own <- functions_of(script)
  results <- results_of(study, script)
  for (delta in 0:1) {
    population <- own[[paste0(prefix, "_population")]](delta)
    tables <- lapply(samples_of(study, script, delta + 1L, population),
                     own[[paste0(prefix, "_estimates")]], population)
    compare(results[results$delta == delta, ], tables, function(rows) mean(population$y))
  }
}

small_areas()
multiple_imputation()
self_selected()
rotating_panel()
leedy_kim("leedy-kim-1.json", "nested")
leedy_kim("leedy-kim-2.json", "separate")
