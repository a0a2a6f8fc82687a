# The data frames that a request's calls receive. The code here runs for every call, so it does no
# more than it must.

kind <- list(label = 2L, matrix = 3L, factor = 4L, held = 5L, frame_rows = 6L)
request_items <- c(
  "callee", "names", "kinds", "labels", "varying", "sizes", "seeds", "calls", "memory", "levels",
  "whole_of", "wholes", "save_as"
)
# Above this many values, a sample's columns are copied only if the function writes to them.
most_copied <- 20000

remembered <- new.env()

# What `make` gave when this key was first met. The key 0 is never remembered.
recall <- function(key, make) {
  if (key == 0) return(make())
  name <- as.character(key)
  if (is.null(remembered[[name]])) remembered[[name]] <- make()
  remembered[[name]]
}

# What all the calls of one entry of the study share.
read_signature <- function(request) {
  kinds <- request$kinds
  shown <- kinds != kind$frame_rows
  names <- request$names[shown]
  held <- which(kinds[shown] == kind$held)
  list(
    kinds = kinds, levels = request$levels, names = names, held = held,
    place = ifelse(shown, cumsum(shown), NA), rows_at = which(!shown),
    frame = if (!all(shown)) hold_columns(names[held])
  )
}

# Gives labels, factors and matrices their R form. `vectors` holds the columns at `places`.
decode <- function(vectors, places, signature, labels, rows) {
  kinds <- signature$kinds[places]
  for (j in which(kinds == kind$label)) vectors[[j]] <- labels[vectors[[j]]]
  for (j in which(kinds == kind$matrix)) dim(vectors[[j]]) <- c(rows, rows)
  for (j in which(kinds == kind$factor)) {
    attributes(vectors[[j]]) <- list(levels = signature$levels[[places[j]]], class = "factor")
  }
  vectors
}

# Puts the frame's rows into a list of columns. The list's class is set last, for each call.
with_rows <- function(columns, signature, rows) {
  frame <- signature$frame
  if (frame$is_plain) {
    columns[signature$held] <- frame$pick(rows)
    return(`attr<-`(columns, "row.names", frame$name_rows(rows)))
  }
  sent <- columns[setdiff(seq_along(columns), signature$held)]
  sample <- join_by_methods(frame$part, rows, sent, signature$names)
  structure(unclass(sample), jackpot_class = class(sample))
}

first_columns <- function(request, signature) {
  rows <- request$sizes[1L]
  all <- decode(request$calls[[1L]], seq_along(signature$kinds), signature, request$labels, rows)
  columns <- all[!is.na(signature$place)]
  attributes(columns) <- c(
    list(names = signature$names, row.names = .set_row_names(rows)), signature$frame$others
  )
  list(columns = columns, rows = if (length(signature$rows_at) > 0L) all[[signature$rows_at]])
}

# Setting attributes wraps a long vector in one that R copies when it is first written to.
copy_lazily <- function(columns) {
  protect <- function(x) if (is.atomic(x)) `attributes<-`(x, attributes(x)) else list(x)[][[1L]]
  names(columns) <- names(columns)[]
  for (j in seq_along(columns)) columns[[j]] <- protect(columns[[j]])
  columns
}

# A data frame that shares nothing with another call's: data.table and Rcpp write in place.
hand_over <- function(columns, class, size) {
  sample <- if (size > most_copied) copy_lazily(columns) else columns[]
  if (is.null(class)) {
    class <- attr(sample, "jackpot_class")
    attr(sample, "jackpot_class") <- NULL
  }
  oldClass(sample) <- class
  if (class[1L] == "data.table" && isNamespaceLoaded("data.table")) {
    sample <- data.table::setalloccol(sample)
  }
  sample
}

# as_svydesign() needs to know the sample that a domain is part of. The option serves where the
# function has made a new frame of its rows.
within_whole <- function(sample, whole) {
  options(jackpot.whole = whole)
  if (inherits(sample, "data.table")) {
    data.table::setattr(sample, "jackpot.whole", whole[])
  } else {
    `attr<-`(sample, "jackpot.whole", whole[])
  }
}

# Returns a function that gives the sample of call number i. Calls must be asked for in order, from
# any of them on.
sample_maker <- function(request) { # nolint: cyclocomp_linter.
  if (request$memory[3L] == 1) rm(list = ls(remembered), envir = remembered)
  signature <- recall(request$memory[1L], function() read_signature(request))
  frame <- signature$frame
  first <- recall(request$memory[2L], function() {
    first <- first_columns(request, signature)
    first$whole <- first$columns
    if (!is.null(frame)) first$whole <- with_rows(first$columns, signature, first$rows)
    first
  })
  class <- if (is.null(frame)) "data.frame" else frame$class
  varying <- request$varying
  from <- which(!is.na(signature$place[varying]))
  to <- signature$place[varying[from]]
  rows_at <- match(signature$rows_at, varying, 0L)
  rows_vary <- any(rows_at > 0L)
  is_joined <- !is.null(frame) && !frame$is_plain
  coded <- any(signature$kinds[varying] %in% c(kind$label, kind$matrix, kind$factor))
  squared <- any(signature$kinds == kind$matrix)
  calls <- request$calls
  sizes <- request$sizes
  sizes_vary <- any(sizes != sizes[1L])
  start <- if (is_joined) first$columns else first$whole
  in_domains <- length(request$whole_of) > 0L
  options(jackpot.whole = NULL)
  function(i) {
    rows <- sizes[i]
    if (i == 1L || length(varying) == 0L) {
      columns <- first$whole
    } else {
      own <- calls[[i]]
      if (coded) own <- decode(own, varying, signature, request$labels, rows)
      columns <- start
      columns[to] <- own[from]
      if (rows_vary) {
        columns <- with_rows(columns, signature, own[[rows_at]])
      } else if (is_joined) {
        columns <- with_rows(columns, signature, first$rows)
      } else if (sizes_vary) {
        columns <- `attr<-`(columns, "row.names", .set_row_names(rows))
      }
    }
    sample <- hand_over(columns, class, if (squared) rows^2 else rows)
    if (in_domains) within_whole(sample, request$wholes[[request$whole_of[i]]]) else sample
  }
}
