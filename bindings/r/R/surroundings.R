# Finding all that the caller's functions may use, so that fresh sessions can be given the same.
#
# The globals package says which names a function surely takes from outside. Those make up the
# run's identity. Any other name in its code or texts may be one too, as in `if (rare) a <- 1; a` or
# get("a"), so its variable travels as well. A variable that stays behind leaves an error in its
# place, and so can never be mistaken for another of its name.

# A larger variable travels only if it is surely used.
most_spare_bytes <- 5e7

address_of <- function(env) format.default(env)

# Whether every session has this environment by its name.
is_shared <- function(env) {
  isNamespace(env) || identical(env, baseenv()) || identical(env, emptyenv()) ||
    grepl("^(package|imports):", environmentName(env))
}

is_on_search_path <- function(env) {
  any(vapply(seq_along(search()), function(i) identical(as.environment(i), env), NA))
}

home_of <- function(name, env, mode = "any") {
  while (!identical(env, emptyenv()) && !exists(name, env, mode = mode, inherits = FALSE)) {
    env <- parent.env(env)
  }
  env
}

# Every part of some code that is no call: its names, texts and other constants.
leaves_of <- function(code) {
  if (!is.call(code) && !is.pairlist(code) && !is.expression(code)) return(list(code))
  parts <- as.list(code)
  is_empty <- vapply(parts, function(part) is.name(part) && !nzchar(part), NA)
  unlist(lapply(parts[!is_empty], leaves_of), FALSE, FALSE)
}

# The texts, and the words in them, such as the names in "y ~ poly(x, degree)".
words_in <- function(texts) {
  texts <- texts[!is.na(texts) & validEnc(texts) & Encoding(texts) != "bytes"]
  texts <- texts[nchar(texts, "bytes") < 1000L]
  words <- unique(c(texts, unlist(strsplit(texts, "[^[:alnum:]._]+"))))
  words[nzchar(words)]
}

# Why a value means nothing in another session; NULL if there is no telling from its kind.
why_it_cannot_travel <- function(value) {
  if (inherits(value, c("connection", "DBIConnection")) && !inherits(value, "terminal")) {
    return("an open connection")
  }
  is_pointer <- function(x) typeof(x) == "externalptr"
  if (is_pointer(value)) return("a pointer")
  if (typeof(value) == "closure" && !is_shared(environment(value)) &&
        any(vapply(leaves_of(body(value)), is_pointer, NA))) {
    "a function that was compiled in this session, as by Rcpp"
  }
}

way_round <- paste(
  "Make it in a script that also defines the function, and give that script's path as `functions`;",
  "or put compiled code in a package"
)

# What has been found so far. Each environment that was met has a scope, which says which of its
# variables travel. A `whole` one travels as it is.
new_findings <- function() {
  found <- new.env()
  found$scopes <- list()
  found$sure <- list()
  found$unsure <- list()
  found$description <- list()
  found$texts <- character()
  found$pointers <- character()
  found
}

scope_of <- function(found, env) {
  address <- address_of(env)
  if (is.null(found$scopes[[address]])) {
    scope <- list2env(list(env = env, values = list(), refused = list(), whole = FALSE))
    found$scopes[[address]] <- scope
    if (!is_on_search_path(env) && !is_shared(parent.env(env))) scope_of(found, parent.env(env))
  }
  found$scopes[[address]]
}

# Work waits in a queue, so that no depth of nesting is too much, and all that is sure comes first.
postpone <- function(found, is_sure, work) {
  queue <- if (is_sure) "sure" else "unsure"
  found[[queue]][[length(found[[queue]]) + 1L]] <- work
}

describe <- function(found, is_sure, ...) {
  if (is_sure) found$description[[length(found$description) + 1L]] <- list(...)
}

# A list of the variable's value; NULL for a missing argument. A promise gets its value now.
read_variable <- function(scope, name) {
  env <- scope$env
  read <- function() {
    if (name == "...") return(eval(quote(list(...)), env))
    if (scope$whole && bindingIsActive(name, env)) activeBindingFunction(name, env) else env[[name]]
  }
  value <- tryCatch(list(read()), error = function(error) NULL)
  if (!identical(value, alist(, )[1L])) value
}

take_variable <- function(found, scope, name, is_sure, owner = name) {
  if (name %in% c(names(scope$values), names(scope$refused))) return()
  value <- read_variable(scope, name)
  if (is.null(value)) return()
  why <- if (!scope$whole) why_it_cannot_travel(value[[1L]])
  if (!is.null(why)) {
    scope$refused[[name]] <- paste0("it is ", why, ", which means nothing there. ", way_round)
  } else if (is_sure || scope$whole || utils::object.size(value) <= most_spare_bytes) {
    scope$values[name] <- value
    describe(found, is_sure, name)
    visit(found, value[[1L]], is_sure, owner)
  }
}

# Takes the variables that these names mean in `env`: as values, and as functions.
take_names <- function(found, names, env, is_sure) {
  force(env)
  names <- sort(unique(sub("^\\.\\.[0-9]+$", "...", names)), method = "radix")
  postpone(found, is_sure, function() {
    for (name in names) {
      home <- home_of(name, env)
      while (!is_shared(home)) {
        scope <- scope_of(found, home)
        take_variable(found, scope, name, is_sure)
        if (is.function(scope$values[[name]])) break
        home <- home_of(name, parent.env(home))
        if (!is.function(tryCatch(home[[name]], error = function(error) NULL))) break
      }
    }
  })
}

visit_environment <- function(found, env, is_sure, owner) {
  if (is_shared(env) || identical(env, globalenv())) {
    return(describe(found, is_sure, environmentName(env)))
  }
  scope <- scope_of(found, env)
  if (scope$whole || is_on_search_path(env)) return()
  scope$whole <- TRUE
  scope$names <- sort(ls(env, all.names = TRUE), method = "radix")
  force(owner)
  postpone(found, is_sure, function() {
    for (name in scope$names) take_variable(found, scope, name, is_sure, owner)
  })
}

visit_code <- function(found, code, env, is_sure, sure_names) {
  leaves <- leaves_of(code)
  texts <- words_in(as.character(unlist(Filter(is.character, leaves))))
  found$texts <- c(found$texts, texts)
  if (!is_shared(env)) scope_of(found, env)
  take_names(found, sure_names, env, is_sure)
  take_names(found, c(vapply(Filter(is.name, leaves), as.character, ""), texts), env, FALSE)
}

visit_closure <- function(found, fun, is_sure, owner) {
  env <- environment(fun)
  # Its text holds no byte code or source references, and so is the same in every session.
  code <- call("function", formals(fun), body(fun))
  describe(found, is_sure, deparse(code, control = c("keepInteger", "keepNA", "digits17")))
  if (is_shared(env)) return()
  # What a package or the methods system made may read its environment in any way.
  if (!identical(env, globalenv()) && (isS4(fun) || isNamespace(parent.env(env)))) {
    visit_environment(found, env, is_sure && !isS4(fun), owner)
  }
  search <- function() suppressWarnings(globals::findGlobals(code, dotdotdot = "return"))
  sure <- if (is_sure) tryCatch(search(), error = function(error) NULL)
  visit_code(found, code, env, is_sure, setdiff(as.character(sure), names(formals(fun))))
}

# Whether a long list can be described in one piece, since it holds no code and no references.
is_plain_data <- function(value) {
  is_plain <- TRUE
  note <- function(...) {
    is_plain <<- FALSE
    "elsewhere"
  }
  rapply(value, note, c("function", "formula", "call"))
  serialize(value, NULL, refhook = note)
  is_plain
}

visit_contents <- function(found, value, is_sure, owner) { # nolint: cyclocomp_linter.
  type <- typeof(value)
  if (type == "closure") {
    visit_closure(found, value, is_sure, owner)
  } else if (type == "environment") {
    visit_environment(found, value, is_sure, owner)
  } else if (is.language(value)) {
    describe(found, is_sure, deparse(`attributes<-`(value, NULL), control = "digits17"))
    env <- attr(value, ".Environment")
    sure <- if (is.environment(env)) all.names(value) else character()
    visit_code(found, value, if (is.environment(env)) env else globalenv(), is_sure, sure)
  } else if (type == "externalptr") {
    if (is_sure) found$pointers <- union(found$pointers, owner)
  } else if (is.atomic(value) || is.primitive(value)) {
    describe(found, is_sure, if (is.atomic(value)) `attributes<-`(value, NULL) else value)
    if (is.character(value) && length(value) <= 100L) {
      take_names(found, words_in(`attributes<-`(value, NULL)), globalenv(), FALSE)
    }
  } else if (is.list(value)) {
    items <- `attributes<-`(as.list(unclass(value)), NULL)
    if (length(items) > 1000L && is_plain_data(items)) return(describe(found, is_sure, items))
    describe(found, is_sure, length(items))
    postpone(found, is_sure, function() lapply(items, visit, found = found, is_sure, owner))
  }
}

# Finds what a value refers to, and describes it. `owner` is the variable that holds it.
visit <- function(found, value, is_sure, owner) {
  if (missing(value)) return()
  force(owner)
  visit_contents(found, value, is_sure, owner)
  others <- attributes(value)
  idle <- c("srcref", "srcfile", "wholeSrcref", ".Environment", ".internal.selfref", "problems")
  if (inherits(value, "data.table")) idle <- c(idle, "index")
  for (name in setdiff(names(others), idle)) {
    describe(found, is_sure, name)
    # A reference class's object gains methods as they are used.
    visit(found, others[[name]], is_sure && name != ".xData", owner)
  }
}

finish <- function(found) {
  while (length(found$sure) + length(found$unsure) > 0L) {
    queue <- if (length(found$sure) > 0L) "sure" else "unsure"
    waiting <- found[[queue]]
    found[[queue]] <- list()
    for (work in waiting) work()
  }
}

md5_of <- function(description) {
  file <- tempfile()
  on.exit(unlink(file))
  # The first bytes give the version of R.
  writeBin(serialize(description, NULL, xdr = FALSE, version = 2L)[-(1:14)], file)
  unname(tools::md5sum(file))
}

# The same for equal values in any session.
checksum_of <- function(value) {
  found <- new_findings()
  visit(found, value, TRUE, "")
  finish(found)
  md5_of(found$description)
}
