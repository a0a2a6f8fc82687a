# The exported commands. man/ describes them.

label_columns <- c(
  "population", "design", "event", "procedure", "statistic", "domain", "term", "estimator",
  "measure", "function", "message", "paper", "table", "study", "sample"
)

# Labels stay text, even where they look like numbers or NA.
read_table <- function(...) {
  table <- utils::read.csv(
    ..., colClasses = "character", na.strings = NULL, check.names = FALSE, encoding = "UTF-8"
  )
  table[] <- Map(function(column, name) {
    column <- sub("^'([-+=@])", "\\1", column)
    if (name %in% label_columns) return(column)
    converted <- utils::type.convert(column, as.is = TRUE)
    if (all(is.na(converted))) as.double(converted) else converted
  }, table, names(table))
  table
}

new_folder <- function(out) {
  if (is.null(out)) tempfile("jackpot-") else path.expand(out)
}

folder_of <- function(results) {
  out <- if (is.character(results)) path.expand(results) else attr(results, "out")
  if (is.null(out)) {
    fail("Expected what run() returned, or the path of its folder.", "jackpot_input_error")
  }
  out
}

read_results <- function(out) {
  file <- file.path(out, "results.csv")
  # A shard has no results of its own.
  results <- if (file.exists(file)) read_table(file) else data.frame()
  structure(results, class = c("jackpot_results", "data.frame"), out = normalizePath(out))
}

run <- function(study, population = NULL, functions = NULL, out = NULL, ...,
                quiet = !interactive(), verify = TRUE) {
  out <- new_folder(out)
  options <- list(..., quiet = quiet, verify = verify)
  call_on_study("run", study, population, functions, options, out)
  read_results(out)
}

check <- function(study, population = NULL, functions = NULL, ...) {
  lines <- call_on_study("check", study, population, functions, list(...))
  writeLines(lines)
  invisible(lines)
}

reproduce <- function(paper, out = NULL, ..., quiet = !interactive()) {
  out <- new_folder(out)
  call_program(c("reproduce", paper), list(..., quiet = quiet), out)
  folders <- if (paper == "all") list.dirs(out, recursive = FALSE) else file.path(out, paper)
  tables <- lapply(Filter(file.exists, file.path(folders, "comparison.csv")), read_table)
  comparison <- do.call(rbind, c(list(data.frame()), tables))
  structure(comparison, out = normalizePath(if (paper == "all") out else folders))
}

draw <- function(study, population = NULL, functions = NULL, ..., replicates = 1L) {
  options <- list(..., replicates = replicates)
  read_table(text = call_on_study("draw", study, population, functions, options))
}

probabilities <- function(study, population = NULL, functions = NULL, joint = FALSE, ...) {
  options <- list(..., joint = joint)
  read_table(text = call_on_study("probabilities", study, population, functions, options))
}

is_finished_run <- function(x) {
  is.data.frame(x) || (is.character(x) && length(x) == 1L && dir.exists(x))
}

kept_replicates <- function(results) {
  file <- file.path(folder_of(results), "replicates.csv")
  if (file.exists(file)) return(read_table(file))
  fail(paste(
    "This run kept no replicates. Repeat it with keep_replicates = 100 and the same `out`, or give",
    "replicates() the study itself."
  ), "jackpot_input_error")
}

replicates <- function(study, population = NULL, functions = NULL, count = 100L, first = 1L, ...) {
  if (is_finished_run(study)) return(kept_replicates(study))
  options <- list(..., replicates = count, replicate = first)
  read_table(text = call_on_study("estimate", study, population, functions, options))
}

report <- function(results, browse = interactive()) {
  out <- folder_of(results)
  call_program(c("report", out))
  file <- file.path(out, "report.html")
  if (browse) utils::browseURL(file)
  invisible(file)
}

# Gives a sample that was read from text the population's factors and logical columns.
with_types_of <- function(population, sample) {
  for (name in intersect(names(population), names(sample))) {
    like <- population[[name]]
    if (is.factor(like)) sample[[name]] <- like[match(sample[[name]], like)]
    if (is.logical(like)) sample[[name]] <- sample[[name]] != 0
  }
  sample
}

errors <- function(results, population = NULL) {
  folder <- file.path(folder_of(results), "script-errors")
  if (!dir.exists(folder)) {
    shards <- list.dirs(file.path(dirname(folder), "shards"), recursive = FALSE)
    tables <- Filter(nrow, lapply(shards, errors, population = population))
    shared <- Reduce(intersect, lapply(tables, names))
    return(do.call(rbind, c(list(data.frame()), lapply(tables, `[`, shared))))
  }
  table <- read_table(file.path(folder, "errors.csv"))
  frames <- file.path(folder, sub("[.][a-z]+$", "-frame.rds", table$sample))
  if (any(file.exists(frames))) {
    table$frame <- I(lapply(frames, function(file) if (file.exists(file)) read_sample(file)))
  }
  table$sample <- I(lapply(file.path(folder, table$sample), function(file) {
    saved <- sub("csv$", "rds", file)
    if (file.exists(saved)) return(read_sample(saved))
    # Another language's function, or an earlier release's run.
    sample <- utils::read.csv(file, check.names = FALSE, encoding = "UTF-8", na.strings = NULL)
    pairs <- startsWith(names(sample), ".joint.")
    joint <- unname(as.matrix(sample[pairs]))
    sample <- sample[!pairs]
    if (any(pairs)) sample$.joint <- joint
    with_types_of(population, sample)
  }))
  table
}
