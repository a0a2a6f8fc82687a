# Calling a function in this session, for the program to compare with a worker's answer.

# A sample as a worker saved it.
read_sample <- function(file) {
  sample <- readRDS(file)
  if (inherits(sample, "data.table") && isNamespaceLoaded("data.table")) {
    sample <- getExportedValue("data.table", "setalloccol")(sample)
  }
  sample
}

# Undoes what a call has assigned to the variables that travel, such as a count or a cache.
restore_variables <- function(found) {
  for (scope in found$scopes) {
    env <- scope$env
    added <- if (scope$whole) setdiff(ls(env, all.names = TRUE), scope$names)
    try(rm(list = as.character(added), envir = env), silent = TRUE)
    for (name in intersect(setdiff(names(scope$values), "..."), ls(env, all.names = TRUE))) {
      is_fixed <- bindingIsActive(name, env) || bindingIsLocked(name, env)
      if (!is_fixed) env[[name]] <- scope$values[[name]]
    }
  }
}

holds_data_table <- function(x) {
  inherits(x, "data.table") ||
    (is.list(x) && !is.object(x) && length(x) <= 1000L && any(vapply(x, holds_data_table, NA)))
}

# A function may sort or index a data.table in place, which no assignment undoes. So it gets copies.
lend_copies <- function(found) {
  if (!isNamespaceLoaded("data.table")) return()
  for (scope in found$scopes) {
    for (name in setdiff(names(Filter(holds_data_table, scope$values)), "...")) {
      if (bindingIsActive(name, scope$env) || bindingIsLocked(name, scope$env)) next
      assign(name, getExportedValue("data.table", "copy")(scope$values[[name]]), scope$env)
    }
  }
}

restore_seed <- function(seed) {
  if (is.null(seed)) return(rm(".Random.seed", envir = globalenv()))
  assign(".Random.seed", seed, globalenv())
}

# Returns the answer to the program's event `call`, and leaves the session as it was.
call_at_prompt <- function(event, functions, found) {
  rules <- new.env(parent = baseenv())
  for (part in c("values.R", "tables.R", "roles.R")) {
    sys.source(file.path(event$workers, "r", part), rules)
  }
  sample <- read_sample(event$saved[[1L]])
  rows <- nrow(sample)
  before <- options(jackpot.whole = attr(sample, "jackpot.whole"))
  seed <- globalenv()$.Random.seed
  set.seed(event$seed)
  unwatch <- rules$watch_arithmetic()
  lend_copies(found)
  on.exit({
    unwatch()
    options(before)
    restore_seed(seed)
    restore_variables(found)
  })
  frame_of <- if (length(event$saved) > 1L) function(...) read_sample(event$saved[[2L]])
  user_function <- rules$as_called(functions[[event$call]], event$role, frame_of)
  # The worker has shown what the function prints and warns of.
  hush <- function(condition) if (getOption("warn") < 2L) tryInvokeRestart("muffleWarning")
  tryCatch({
    utils::capture.output(
      value <- suppressMessages(withCallingHandlers(user_function(sample), warning = hush))
    )
    numbers <- rules$conversion_for(event$role)(value, event$has_terms, rows)
    list(values = I(as.vector(numbers)), terms = I(as.character(attr(numbers, "terms"))))
  }, error = function(error) list(error = rules$describe_error(error)))
}
