# A study, its population and its functions as files.

# The keys that take a list even of one item, which R cannot tell from the item itself.
list_keys <- c(
  "auxiliary", "balance", "columns", "coordinates", "labels", "measures", "model", "na", "plots",
  "rows", "variables"
)
# Those whose members the user names.
labelled_keys <- c(
  "designs", "estimators", "items", "parameters", "populations", "procedures", "samples",
  "statistics"
)

# `path` holds the keys that lead to the value, with "" for a label or a position.
as_setting <- function(value, path = character()) {
  if (inherits(value, "formula")) {
    value <- deparse1(if (length(value) == 2L) value[[2L]] else value)
  }
  if (is.function(value)) {
    fail("In a study, a function stands under the key `function`.", "jackpot_input_error")
  }
  if (is.factor(value)) value <- as.character(value)
  key <- if (length(path) > 0L) path[length(path)] else ""
  if (is.list(value) || !is.null(names(value))) return(as_members(as.list(value), key, path))
  is_list <- key %in% list_keys && is.character(value) &&
    !any(c("statistics", "generate") %in% path)
  if (is_list) I(as.vector(value)) else as.vector(value)
}

as_members <- function(value, key, path) {
  if (is.null(names(value))) {
    if (length(value) == 0L && key %in% labelled_keys) return(stats::setNames(list(), character()))
    return(lapply(value, as_setting, c(path, "")))
  }
  value <- Filter(Negate(is.null), value)
  keys <- if (key %in% c(labelled_keys, list_keys)) "" else names(value)
  Map(function(member, own) as_setting(member, c(path, own)), value, keys)
}

# An entry that may be just a function.
is_entry <- function(path) {
  length(path) == 2L && path[1L] %in% c("estimators", "procedures", "statistics")
}

# A plain list with change(member, its name or position) in place of each member.
with_members <- function(value, change) {
  if (!is.list(value) || is.object(value)) return(value)
  value[] <- Map(change, value, if (is.null(names(value))) seq_along(value) else names(value))
  value
}

# Gives each function that stands in the study a name, from its place there. Returns the study with
# those names, and the functions.
take_functions <- function(study) {
  taken <- list()
  visit <- function(value, path) {
    if (is.function(value) && is_entry(path)) return(visit(list("function" = value), path))
    if (is.function(value) && identical(utils::tail(path[-1L], 1L), "function")) {
      name <- paste(path[-length(path)], collapse = ".")
      taken[[name]] <<- value
      return(name)
    }
    with_members(value, function(member, key) visit(member, c(path, key)))
  }
  list(study = visit(study, character()), functions = taken)
}

with_population <- function(study, population) {
  is_frame <- is.data.frame(population)
  if (!is_frame && !(is.character(population) && length(population) == 1L)) {
    fail("`population` is a data frame or the path of a file.", "jackpot_input_error")
  }
  file <- if (is_frame) "population.frame" else normalizePath(population, mustWork = FALSE)
  # What describes the study's own file gives way with it.
  layout <- c("delimiter", "decimal", "encoding", "skip", "skip_last", "table")
  kept <- as.list(study[["population"]])
  kept <- kept[setdiff(names(kept), c("file", "generate", "function", if (is_frame) layout))]
  study[["population"]] <- c(list(file = file), kept)
  study
}

# Writes the study and its frame to `folder`, where need be. Returns the study's path, and the
# variables that tell workers of the frame.
write_study <- function(study, population, has_functions, folder) {
  is_path <- is.character(study) && length(study) == 1L
  if (!is_path && !is.list(study)) {
    fail("`study` is a list or the path of a study file.", "jackpot_input_error")
  }
  if (is_path && (is.null(population) || !file.exists(study))) {
    return(list(file = path.expand(study)))
  }
  if (is_path) study <- jsonlite::read_json(study)
  if (!is.null(population)) study <- with_population(study, population)
  file <- file.path(folder, "study.json")
  json <- jsonlite::toJSON(
    with_local_files(as_setting(study), skip = is.data.frame(population)),
    auto_unbox = TRUE, digits = I(17L), null = "null", pretty = TRUE
  )
  writeLines(json, file, useBytes = TRUE)
  if (!is.data.frame(population)) return(list(file = file))
  list(file = file, variables = write_population(population, json, has_functions, folder))
}

write_population <- function(population, json, has_functions, folder) {
  used <- may_be_named(names(population), json)
  held <- if (has_functions) file.path(folder, "population.rds")
  checksums <- if (has_functions) hold_frame(population, used, held)
  write_frame(population, used, file.path(folder, "population.frame"), checksums)
  c(JACKPOT_FRAME = held)
}

# The study file lies elsewhere, so a file in the working directory needs its whole path.
with_local_files <- function(study, skip) {
  locate <- function(population) {
    file <- if (is.list(population)) population[["file"]]
    if (is.character(file) && file.exists(file[1L])) population[["file"]] <- normalizePath(file)
    population
  }
  if (!skip) study[["population"]] <- locate(study[["population"]])
  if (is.list(study[["populations"]])) study$populations <- lapply(study$populations, locate)
  study
}

# A pointer within an object may or may not matter, so it is named only once something has failed.
naming_pointers <- function(pointers, call) {
  if (length(pointers) == 0L) return(call)
  tryCatch(call, jackpot_error = function(error) {
    error$message <- paste0(
      error$message, "\n  note: ", toString(paste0("`", pointers, "`")),
      " holds a pointer, which means nothing in a worker. ", way_round
    )
    stop(error)
  })
}

# Writes whatever files the study needs to `folder`. Its `words` follow a command's name.
written_study <- function(study, population, functions, folder) {
  inline <- take_functions(study)
  scripts <- if (is.character(functions)) functions
  if (is.character(functions)) functions <- NULL
  if (is.list(functions) || is.null(functions)) functions <- c(functions, inline$functions)
  written <- write_study(inline$study, population, length(c(scripts, functions)) > 0L, folder)
  own <- if (length(functions) > 0L) write_functions(functions, folder)
  list(
    words = c(written$file, as_flags(list(script = c(scripts, own$script)))), folder = folder,
    variables = written$variables, functions = functions, found = own$found
  )
}

program_flags <- function(options) {
  options[["verify"]] <- NULL
  if (is.data.frame(options[["reuse"]])) options$reuse <- folder_of(options[["reuse"]])
  options
}

call_on_written <- function(command, written, options, out = NULL) {
  at_prompt <- if (!is.null(written$found) && !isFALSE(options[["verify"]])) {
    function(event) {
      # A script's function is not at the prompt.
      if (!event$call %in% names(written$functions)) return(stats::setNames(list(), character()))
      call_at_prompt(event, written$functions, written$found)
    }
  }
  # Messages name files that the caller never saw.
  plain <- function(text) {
    for (mark in c("/", "\\")) text <- gsub(paste0(written$folder, mark), "", text, fixed = TRUE)
    gsub("population.frame", "the data frame", text, fixed = TRUE)
  }
  plain(naming_pointers(written$found$pointers, call_program(
    c(command, written$words), program_flags(options), out, plain, written$variables, at_prompt
  )))
}

call_on_study <- function(command, study, population, functions, options, out = NULL) {
  folder <- tempfile("jackpot-study-")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  call_on_written(command, written_study(study, population, functions, folder), options, out)
}
