# Turning the caller's functions, with their session, into a script that fresh sessions can load.

# Those that tie a session to its console, editor or test runner.
console_options <-
  "^(echo|verbose|device|browser|editor|pager|askpass|rstudio|knitr|testthat|rlang_)"
# This package's own needs, which no function can miss.
own_namespaces <- c("codetools", "compiler", "globals", "jsonlite", "processx", "ps")

# The global variables that act without being named: methods, classes, and what masks a function.
implicit_globals <- function() {
  acts <- function(name) {
    if (startsWith(name, ".__")) return(TRUE)
    if (!grepl(".", name, fixed = TRUE) && !exists(name, parent.env(globalenv()))) return(FALSE)
    !bindingIsActive(name, globalenv()) &&
      is.function(tryCatch(globalenv()[[name]], error = function(error) NULL)) &&
      (exists(name, parent.env(globalenv())) || may_be_method(name))
  }
  Filter(acts, ls(globalenv(), all.names = TRUE))
}

# Whether some function has the part of the name before a dot, here or in a loaded package.
may_be_method <- function(name) {
  generics <- substring(name, 1L, gregexpr(".", name, fixed = TRUE)[[1L]] - 1L)
  places <- c(globalenv(), lapply(loadedNamespaces(), asNamespace))
  is_known <- function(generic) any(vapply(places, exists, NA, x = generic, mode = "function"))
  any(generics %in% c("Ops", "Math", "Summary", "Complex")) ||
    any(vapply(generics[nzchar(generics)], is_known, NA))
}

# By namespace, the S3 methods that the user has registered for its generics. A package's own are
# promises, which substitute() does not evaluate.
registered_methods <- function() {
  in_table <- function(namespace) {
    table <- asNamespace(namespace)[[".__S3MethodsTable__."]]
    names <- if (is.environment(table)) ls(table, all.names = TRUE) else character()
    methods <- eval(call("substitute", as.call(lapply(c("list", names), as.name)), table))
    methods <- stats::setNames(as.list(methods)[-1L], names)
    Filter(function(x) typeof(x) == "closure" && !isNamespace(topenv(environment(x))), methods)
  }
  Filter(length, sapply(sort(loadedNamespaces()), in_table, simplify = FALSE))
}

# The options that are plain data, and any that the code names.
travelling_options <- function(named) {
  is_data <- function(x) is.atomic(x) || (is.list(x) && all(vapply(x, is_data, NA)))
  all <- options()
  all[names(all) %in% named | (vapply(all, is_data, NA) & !grepl(console_options, names(all)))]
}

packages_in_use <- function() {
  loaded <- sort(setdiff(loadedNamespaces(), c("base", own_namespaces)))
  paths <- vapply(loaded, function(name) getNamespaceInfo(name, "path"), "")
  # In the order that lets them mask one another as they do here.
  list(libraries = as.list(dirname(paths)), loaded = loaded, attached = rev(.packages()))
}

# A worker runs this, so it may use nothing but base R. It returns the functions.
unpack <- function(file) { # nolint: cyclocomp_linter.
  input <- file(file, "rb")
  on.exit(close(input))
  session <- unserialize(input)
  # A package that cannot be loaded here matters only if it is used, and that is then an error.
  quietly <- function(step) try(suppressMessages(suppressWarnings(step)), silent = TRUE)
  for (part in names(session$locale)) quietly(Sys.setlocale(part, session$locale[[part]]))
  for (i in seq_along(session$loaded)) {
    quietly(loadNamespace(session$loaded[i], c(session$libraries[[i]], .libPaths())))
  }
  for (name in session$attached) quietly(attachNamespace(name))
  quietly(do.call(RNGkind, as.list(session$generator)))
  envs <- lapply(session$are_global, function(global) if (global) globalenv() else new.env())
  all <- unserialize(input, function(number) envs[[as.integer(number)]])
  leave_error <- function(name, text, env) {
    force(text)
    delayedAssign(name, stop(errorCondition(text, class = "misuse")), assign.env = env)
  }
  for (scope in all$scopes) {
    if (!identical(scope$env, globalenv())) parent.env(scope$env) <- scope$parent
    for (name in names(scope$left)) leave_error(name, scope$left[[name]], scope$env)
    dots <- scope$values[["..."]]
    if (!is.null(dots)) {
      holder <- do.call(function(...) list(environment(), ...), dots, quote = TRUE)[[1L]]
      scope$values["..."] <- list(holder[["..."]])
    }
    # A data.table loses its room for more columns on the way.
    is_table <- vapply(scope$values, inherits, NA, "data.table") & isNamespaceLoaded("data.table")
    for (name in names(scope$values)[is_table]) {
      scope$values[[name]] <- getExportedValue("data.table", "setalloccol")(scope$values[[name]])
    }
    list2env(scope$values, scope$env)
  }
  if (any(grepl("^\\.__[CT]__", ls(globalenv(), all.names = TRUE)))) {
    methods::cacheMetaData(globalenv(), TRUE, globalenv())
  }
  for (name in intersect(names(all$methods), loadedNamespaces())) {
    list2env(all$methods[[name]], asNamespace(name)[[".__S3MethodsTable__."]])
  }
  for (name in names(all$options)) quietly(options(all$options[name]))
  all$functions
}

# What a worker makes of an environment of which only some variables travel. Those that attach()
# put on the search path become global, where they come first and so are masked as they are here.
pack_scope <- function(scope) {
  env <- scope$env
  is_global <- is_on_search_path(env)
  stays <- setdiff(ls(env), c(names(scope$values), names(scope$refused)))
  # An error in place of a variable called `list` or `c` would hide that function too.
  packages <- parent.env(if (is_global) env else globalenv())
  stays <- stays[!vapply(stays, exists, NA, envir = packages)]
  causes <- scope$refused
  causes[stays] <- paste(
    "the code does not name it, or it is large and the code also assigns to that name.",
    "Put its bare name on a line at the start of the function"
  )
  left <- sprintf("`%s` has not come to the worker: %s", names(causes), unlist(causes))
  parent <- if (!is_global) parent.env(env)
  if (!is_global && !is_shared(parent) && is_on_search_path(parent)) parent <- globalenv()
  list(
    env = if (is_global) globalenv() else env, values = scope$values, parent = parent,
    left = stats::setNames(left, names(causes))
  )
}

write_session <- function(file, found, contents) {
  scopes <- Filter(function(scope) !scope$whole, found$scopes)
  is_global <- vapply(scopes, function(scope) identical(scope$env, globalenv()), NA)
  scopes <- scopes[order(is_global)]
  number_of <- function(thing) {
    number <- if (is.environment(thing)) match(address_of(thing), names(scopes), 0L) else 0L
    if (number > 0L) as.character(number)
  }
  categories <- c("LC_COLLATE", "LC_CTYPE", "LC_MONETARY", "LC_TIME")
  output <- file(file, "wb")
  on.exit(close(output))
  serialize(c(packages_in_use(), list(
    locale = sapply(categories, Sys.getlocale, simplify = FALSE), generator = RNGkind(),
    are_global = unname(vapply(scopes, function(scope) is_on_search_path(scope$env), NA))
  )), output, xdr = FALSE)
  contents$scopes <- lapply(scopes, pack_scope)
  # R warns that a package "may not be available when loading".
  suppressWarnings(serialize(contents, output, xdr = FALSE, refhook = number_of))
}

# Writes the script that defines `functions`. Returns its path, and what was found.
write_functions <- function(functions, folder) {
  named <- is.list(functions) && !is.null(names(functions)) && all(nzchar(names(functions)))
  if (!named || !all(vapply(functions, is.function, NA))) {
    fail("`functions` is a named list of functions, or paths of scripts.", "jackpot_input_error")
  }
  found <- new_findings()
  scope_of(found, globalenv())
  for (name in names(functions)) {
    why <- why_it_cannot_travel(functions[[name]])
    if (!is.null(why)) {
      fail(paste0("`", name, "` is ", why, ", and cannot go to a worker. ", way_round, "."),
           "jackpot_input_error")
    }
    describe(found, TRUE, name)
    visit(found, functions[[name]], TRUE, name)
  }
  finish(found)
  decisive <- c("contrasts", "na.action", intersect(found$texts, names(options())))
  settings <- travelling_options(decisive)
  decisive <- sort(intersect(decisive, names(settings)))
  visit(found, list(settings[decisive], RNGkind()), TRUE, "options")
  finish(found)
  methods <- registered_methods()
  visit(found, methods, FALSE, "")
  take_names(found, implicit_globals(), globalenv(), FALSE)
  finish(found)

  write_session(
    file.path(folder, "session.bin"), found,
    list(functions = functions, methods = methods, options = settings)
  )
  saveRDS(`environment<-`(unpack, baseenv()), file.path(folder, "unpack.rds"))
  script <- file.path(folder, "functions.R")
  # The script's checksum is part of a run's identity, and the session's bytes are not.
  writeLines(c(
    paste("#", md5_of(found$description)),
    ".jackpot_functions <- local({",
    "  beside <- function(name) file.path(dirname(commandArgs(TRUE)[1L]), name)",
    "  readRDS(beside(\"unpack.rds\"))(beside(\"session.bin\"))",
    "}, new.env(parent = baseenv()))"
  ), script)
  list(script = script, found = found)
}
