# The data frames that a request's calls receive. No two share a vector, because data.table and Rcpp
# write in place; `x[]` is a deep copy. The code here runs for every call, so it works on a whole
# block at once where it can.

kind <- list(
  label = 2L, matrix = 3L, factor = 4L, held = 5L, frame_rows = 6L, whole = 7L, logical = 8L,
  date = 9L, blank = 10L
)
request_items <- c(
  "callee", "names", "kinds", "labels", "varying", "sizes", "seeds", "calls", "memory", "levels",
  "whole_of", "wholes", "frame", "save_as"
)
# Above this many rows, remembered columns are copied only if the function writes to them.
most_copied <- 20000

remembered <- new.env()

copy_of <- function(x) list(x)[][[1L]]

# The value that `make`, a promise, had when this key was first met. The key 0 is never remembered.
recall <- function(key, make) {
  if (key == 0) return(make)
  name <- sprintf("%.0f", key)
  value <- remembered[[name]]
  if (is.null(value)) remembered[[name]] <- make else value
}

# What all the calls of one entry of the study share.
read_signature <- function(request) {
  kinds <- request$kinds
  rows_at <- which(kinds == kind$frame_rows)
  blanks <- which(kinds == kind$blank)
  held <- which(kinds == kind$held)
  frame <- if (length(rows_at) > 0L) hold_columns(request$names[held])
  is_plain <- is.null(frame) || frame$is_plain
  class <- if (isTRUE(frame$is_plain)) frame$class else "data.frame"
  is_coded <- kinds %in%
    c(kind$label, kind$matrix, kind$factor, kind$whole, kind$logical, kind$date)
  list2env(list(
    kinds = kinds, levels = request$levels, shown = setdiff(seq_along(kinds), c(rows_at, blanks)),
    held = held, rows_at = rows_at, blanks = `names<-`(blanks, request$names[blanks]),
    is_coded = is_coded, frame = frame, picks = isTRUE(frame$is_plain),
    dimnames = list(request$names, NULL), class = class, is_plain = is_plain,
    is_ready = is_plain && class[1L] != "data.table" && length(blanks) == 0L
  ))
}

# Gives labels, factors, matrices, dates and the like their R form. The list
# `vectors` holds the columns at `places`.
decode <- function(vectors, rows, places, signature, labels) {
  kinds <- signature$kinds[places]
  for (j in which(kinds == kind$label)) vectors[[j]] <- labels[vectors[[j]]]
  for (j in which(kinds == kind$matrix)) dim(vectors[[j]]) <- c(rows, rows)
  for (j in which(kinds == kind$whole)) vectors[[j]] <- as.integer(vectors[[j]])
  for (j in which(kinds == kind$logical)) vectors[[j]] <- vectors[[j]] != 0
  for (j in which(kinds == kind$date)) class(vectors[[j]]) <- "Date"
  for (j in which(kinds == kind$factor)) {
    attributes(vectors[[j]]) <- list(levels = signature$levels[[places[j]]][], class = "factor")
  }
  vectors
}

first_columns <- function(request, signature) {
  columns <- request$calls[[1L]]
  if (any(signature$is_coded)) {
    columns <- decode(columns, request$sizes[1L], seq_along(columns), signature, request$labels)
  }
  if (signature$picks) {
    columns[signature$held] <- signature$frame$pick(columns[signature$rows_at])
  }
  columns
}

# A matrix of vectors, with a row for each column and a column for each call.
block_columns <- function(request, signature) {
  count <- length(request$sizes)
  varying <- request$varying
  cells <- rep.int(first_columns(request, signature), count)
  dim(cells) <- c(length(signature$kinds), count)
  if (count == 1L) return(cells)
  if (length(varying) == 0L) return(cells[])
  later <- request$calls[-1L]
  if (any(signature$is_coded[varying])) {
    shared <- list(varying, signature, request$labels)
    later <- .mapply(decode, list(later, request$sizes[-1L]), shared)
  }
  cells[varying, -1L] <- unlist(later, FALSE, FALSE)
  if (signature$picks && any(varying == signature$rows_at)) {
    cells[signature$held, -1L] <- signature$frame$pick(cells[signature$rows_at, -1L])
    varying <- c(varying, signature$held)
  }
  cells[-varying, -1L] <- cells[-varying, -1L][]
  cells
}

# Setting attributes wraps a long vector in one that R copies when it is first written to.
copy_lazily <- function(columns) {
  protect <- function(x) if (is.atomic(x)) `attributes<-`(x, attributes(x)) else copy_of(x)
  lapply(columns, protect)
}

# Each function below returns one that gives the sample of call number i.

changing_samples <- function(request, signature) {
  cells <- block_columns(request, signature)
  sizes <- request$sizes
  row_names <- if (signature$picks) {
    signature$frame$name_rows(cells[signature$rows_at, ])
  } else if (all(sizes == sizes[1L])) {
    rep.int(list(.set_row_names(sizes[1L])), length(sizes))
  } else {
    lapply(sizes, .set_row_names)
  }
  dimnames(cells) <- signature$dimnames
  shown <- signature$shown
  class <- signature$class
  others <- signature$frame$others
  function(i) {
    sample <- `attr<-`(cells[shown, i], "row.names", row_names[[i]])
    for (name in names(others)) attr(sample, name) <- copy_of(others[[name]])
    `oldClass<-`(sample, class)
  }
}

# For the columns that the program sends once, such as a sampler's.
constant_samples <- function(request, signature) {
  sample <- changing_samples(request, signature)(1L)
  columns <- `attributes<-`(sample, NULL)
  shape <- attributes(sample)
  shape$row.names <- .row_names_info(sample, 0L)
  if (nrow(sample) <= most_copied) return(function(i) `attributes<-`(columns[], shape[]))
  function(i) {
    shape$names <- shape$names[]
    `attributes<-`(copy_lazily(columns), shape)
  }
}

with_blanks <- function(x, is_blank) {
  if (length(dim(x)) == 2L) x[is_blank, ] <- NA else x[is_blank] <- NA
  x
}

# Adds what only the frame's own class can give: its rows, its missing values, and a data.table's
# key and room for columns.
in_own_class <- function(sample_of, request, signature) {
  if (signature$is_ready) return(sample_of)
  force(sample_of)
  calls <- request$calls
  varying <- request$varying
  sent_column <- function(i, place) {
    at <- match(place, varying)
    if (i == 1L || is.na(at)) calls[[1L]][[place]] else calls[[i]][[at]]
  }
  function(i) {
    sample <- sample_of(i)
    rows <- if (!is.null(signature$frame)) sent_column(i, signature$rows_at)
    if (!signature$is_plain) {
      sent <- .subset(sample, !seq_along(sample) %in% signature$held)
      sample <- copy_of(join_by_methods(signature$frame$part, rows, sent, names(sample)))
    }
    for (name in names(signature$blanks)) {
      is_blank <- sent_column(i, signature$blanks[[name]]) == 1L
      if (any(is_blank)) sample[[name]] <- with_blanks(.subset2(sample, name), is_blank)
    }
    as_own_table(sample, if (!is.unsorted(rows)) signature$frame$key, names(signature$blanks))
  }
}

# as_svydesign() needs to know the sample that a domain is part of. The option serves where the
# function has made a new frame of its rows.
within_wholes <- function(sample_of, request) {
  force(sample_of)
  function(i) {
    whole <- request$wholes[[request$whole_of[i]]]
    options(jackpot.whole = whole)
    sample <- sample_of(i)
    if (!inherits(sample, "data.table")) return(`attr<-`(sample, "jackpot.whole", whole[]))
    data.table::setattr(sample, "jackpot.whole", whole[])
  }
}

# The same for the second argument of a request's calls; NULL if they have none.
frame_maker <- function(request) {
  if (length(request$frame) > 0L) sample_maker(`names<-`(request$frame, request_items))
}

sample_maker <- function(request) {
  memory <- request$memory
  if (memory[3L] == 1) rm(list = ls(remembered), envir = remembered)
  signature <- recall(memory[1L], read_signature(request))
  if (memory[2L] != 0) {
    make <- function() in_own_class(constant_samples(request, signature), request, signature)
    return(recall(memory[2L], make()))
  }
  sample_of <- changing_samples(request, signature)
  if (!signature$is_ready) sample_of <- in_own_class(sample_of, request, signature)
  if (length(request$whole_of) > 0L) return(within_wholes(sample_of, request))
  if (!is.null(.Options$jackpot.whole)) options(jackpot.whole = NULL)
  sample_of
}
