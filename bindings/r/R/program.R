# Finding the program and running it.

program <- function() {
  named <- getOption("jackpot.program", Sys.getenv("JACKPOT_PROGRAM"))
  own <- system.file("program", "bin", c("jackpot", "jackpot.exe"), package = "jackpot")[1L]
  if (!nzchar(named) && nzchar(own)) return(normalizePath(own))
  found <- unname(Sys.which(if (nzchar(named)) path.expand(named) else "jackpot"))
  if (nzchar(found)) return(normalizePath(found))
  fail(paste0(
    if (nzchar(named)) paste0("There is no program ", named, ". "),
    if (!nzchar(named)) "The program jackpot is not on the PATH. ",
    "Name it with options(jackpot.program = \"/path/to/jackpot\") or the variable ",
    "JACKPOT_PROGRAM. Build it with scripts/build in Jackpot's source, or install this package ",
    "again, which then brings its own: see docs/install.md there."
  ), "jackpot_not_found")
}

fail <- function(text, class = NULL, ...) {
  stop(errorCondition(text, ..., class = c(class, "jackpot_error")))
}

# list(max_time = 60, exact = TRUE) becomes --max-time 60 --exact.
as_flags <- function(options) {
  options <- Filter(function(value) !is.null(value) && !isFALSE(value), options)
  if (length(options) > 0L && (is.null(names(options)) || !all(nzchar(names(options))))) {
    fail("Further arguments need names, as in threads = 2.", "jackpot_input_error")
  }
  flag <- function(name, value) {
    name <- paste0("--", gsub("_", "-", name))
    if (isTRUE(value)) return(name)
    if (is.numeric(value)) {
      value <- format(value, scientific = FALSE, digits = 15L, trim = TRUE, decimal.mark = ".")
    }
    c(rbind(name, path.expand(value)))
  }
  as.character(unlist(Map(flag, names(options), options), use.names = FALSE))
}

# Lets the program save its work before it goes.
stop_gently <- function(process, out) {
  if (!process$is_alive()) return()
  process$interrupt()
  process$wait(5000L)
  process$kill()
  if (!is.null(out)) message("Stopped. ", how_to_continue(out))
}

how_to_continue <- function(out) {
  paste0("To continue, repeat the call with out = ", deparse(out), ".")
}

checked_programs <- new.env()

# The program, once it is known to have this package's version, but for the last number.
matching_program <- function() {
  path <- program()
  key <- paste(path, as.double(file.mtime(path)))
  if (is.null(checked_programs[[key]])) {
    said <- trimws(processx::run(path, "--version", error_on_status = FALSE)$stdout)
    own <- as.character(utils::packageVersion("jackpot"))
    if (!startsWith(said, paste0("jackpot ", sub("[0-9]+$", "", own)))) {
      fail(paste0(
        "This package has version ", own, ", but ", path, " says \"", said, "\". Install both ",
        "from one source, or name another program with options(jackpot.program = )."
      ), "jackpot_not_found")
    }
    checked_programs[[key]] <- TRUE
  }
  path
}

# This session's variables, but for those by which the program would join an MPI job.
program_environment <- function(...) {
  own <- c(
    JACKPOT_RSCRIPT = file.path(R.home("bin"), "Rscript"), R_TESTS = "",
    R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), ...
  )
  all <- unclass(Sys.getenv())
  withheld <- "^(OMPI_|PMIX?_|SLURM_STEP_NUM_TASKS$|JACKPOT_(FRAME|PROMPT|CALLER)$)"
  c(own, all[!grepl(withheld, names(all)) & !names(all) %in% names(own)])
}

# Returns a function that gives the events that the program has added to the file.
event_reader <- function(file) {
  done <- 0
  function() {
    size <- file.size(file)
    if (size == done) return(list())
    input <- file(file, "rb")
    on.exit(close(input))
    seek(input, done)
    bytes <- readBin(input, "raw", size - done)
    whole <- max(0L, which(bytes == as.raw(10L)))
    done <<- done + whole
    lapply(strsplit(rawToChar(bytes[seq_len(whole)]), "\n")[[1L]], jsonlite::parse_json)
  }
}

send_line <- function(process, text) {
  left <- process$write_input(paste0(text, "\n"))
  while (length(left) > 0L && process$is_alive()) left <- process$write_input(left)
}

# Shows progress and what functions print as they come, and answers the program's calls. Returns
# the warnings, and the error.
follow <- function(process, file, reword, at_prompt) {
  said <- list(warnings = character(), error = character())
  new_events <- event_reader(file)
  repeat {
    is_last <- !process$is_incomplete_error()
    if (is_last) process$wait() else process$poll_io(20L)
    printed <- if (!is_last) process$read_error() else ""
    if (nzchar(printed)) message(printed, appendLF = FALSE)
    for (event in new_events()) {
      if (!is.null(event$note)) message(reword(event$note), appendLF = FALSE)
      said$warnings <- union(said$warnings, reword(event$warning))
      said$error <- c(said$error, reword(event$error))
      if (is.null(event$call)) next
      answer <- at_prompt(event)
      send_line(process, jsonlite::toJSON(answer, auto_unbox = TRUE, digits = I(17L), na = "null"))
    }
    if (is_last) return(said)
  }
}

# Runs a command, and returns the lines that it printed. `out` is the folder of a run. `variables`
# are added to the environment, and `at_prompt` answers the event `call`.
call_program <- function(words, options = list(), out = NULL, reword = identity, variables = NULL,
                         at_prompt = NULL) {
  folder <- tempfile("jackpot-call-")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  printed <- file.path(folder, "printed")
  events <- file.path(folder, "events")
  file.create(events)
  if (!is.null(at_prompt)) variables <- c(variables, JACKPOT_PROMPT = "1")
  process <- processx::process$new(
    matching_program(), c(words, as_flags(c(options, list(out = out)))),
    stdin = "|", stdout = printed, stderr = "|", encoding = "UTF-8", supervise = TRUE,
    env = program_environment(JACKPOT_EVENTS = events, variables)
  )
  on.exit(stop_gently(process, out), add = TRUE, after = FALSE)
  said <- follow(process, events, reword, at_prompt)
  for (text in said$warnings) warning(warningCondition(text, class = "jackpot_warning"))
  status <- process$get_exit_status()
  if (status == 3L) {
    fail(paste("The run stopped early.", how_to_continue(out)), "jackpot_stopped", out = out)
  }
  if (length(said$error) > 0L) {
    fail(paste(said$error, collapse = "\n"), if (status == 2L) "jackpot_input_error")
  }
  # With status 1 and no error, reproduce reports that a cell differs.
  if (status != 0L && !(status == 1L && words[1L] == "reproduce")) {
    fail(paste("The program ended with status", status))
  }
  readLines(printed, encoding = "UTF-8")
}
