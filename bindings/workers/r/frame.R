# The caller's own data frame, of which each call gets some rows.

frame_file <- Sys.getenv("JACKPOT_FRAME")
holds_frame <- endsWith(frame_file, ".rds")
delayedAssign("held_frame", readRDS(frame_file))

# Enclosed as the user's code is, since data.table's `[` asks who is calling.
at_prompt <- new.env(parent = globalenv())
take_rows <- evalq(function(frame, rows) frame[rows, , drop = FALSE], at_prompt)
take_columns <- evalq(function(frame, names) {
  if (inherits(frame, "data.table")) frame[, names, with = FALSE] else frame[names]
}, at_prompt)

# The classes whose rows are just their columns' rows. Any other is left to its own methods.
plain_classes <- list(
  "data.frame", c("tbl_df", "tbl", "data.frame"), c("data.table", "data.frame"),
  c("spec_tbl_df", "tbl_df", "tbl", "data.frame")
)

# A few rows, on which to learn what the frame's own `[` does.
probe_rows <- function(frame) unique(c(nrow(frame), 1L, (nrow(frame) + 1L) %/% 2L))

is_flat <- function(x) is.atomic(x) && !isS4(x) && is.null(dim(x)) && is.null(names(x))

# Returns a function that takes a list of vectors of rows, and gives all the columns of the first,
# then of the second, and so on. Where the frame's own `[` only picks values and sets fixed
# attributes, that is done directly, which is many times as fast.
column_picker <- function(frame) {
  if (length(frame) == 0L) return(function(samples) list())
  of_one <- function(rows) `attributes<-`(take_rows(frame, rows), NULL)
  by_method <- function(samples) unlist(lapply(samples, of_one), FALSE, FALSE)[]
  if (!all(vapply(frame, is_flat, NA))) return(by_method)
  bare <- unname(lapply(frame, `attributes<-`, NULL))
  kept <- lapply(of_one(integer()), attributes)
  directly <- function(samples) {
    columns <- vector("list", length(bare) * length(samples))
    for (j in seq_along(bare)) {
      values <- bare[[j]]
      own <- kept[[j]]
      at <- j
      for (rows in samples) {
        columns[[at]] <- if (is.null(own)) values[rows] else `attributes<-`(values[rows], own[])
        at <- at + length(bare)
      }
    }
    columns
  }
  probe <- list(probe_rows(frame))
  if (identical(directly(probe), by_method(probe))) directly else by_method
}

# Returns a function that gives, for each of a list of vectors of rows, the row names that
# frame[rows, ] has.
row_namer <- function(frame) {
  if (!identical(class(frame), "data.frame")) {
    return(function(samples) lapply(lengths(samples), .set_row_names))
  }
  all <- if (.row_names_info(frame) > 0L) attr(frame, "row.names")
  function(samples) {
    for (i in seq_along(samples)) {
      rows <- samples[[i]]
      if (!is.null(all)) samples[[i]] <- all[rows]
      if (anyDuplicated.default(rows) > 0L) samples[[i]] <- make.unique(as.character(samples[[i]]))
    }
    samples
  }
}

# The first of a key's columns, as far as they are among `names`.
leading <- function(key, names) key[cumsum(!key %in% names) == 0L]

# A data.table needs room for more columns. Its rows keep a key, if they are in order and none of
# its values has been made missing.
as_own_table <- function(sample, key, blanked) {
  if (!inherits(sample, "data.table") || !isNamespaceLoaded("data.table")) return(sample)
  sample <- data.table::setalloccol(sample)
  key <- leading(key, setdiff(key, blanked))
  if (length(key) > 0L) data.table::setattr(sample, "sorted", key) else sample
}

# How to give a sample the frame's columns of these names, and its class.
hold_columns <- function(names) {
  part <- take_columns(held_frame, names)
  if (!any(vapply(plain_classes, identical, NA, class(held_frame)))) {
    return(list(part = part, is_plain = FALSE))
  }
  shape <- attributes(take_rows(held_frame, 1L))
  list(
    is_plain = TRUE, pick = column_picker(part), name_rows = row_namer(held_frame),
    class = shape$class, key = leading(attr(held_frame, "sorted"), names),
    others = shape[setdiff(names(shape), c(
      "names", "row.names", "class", ".internal.selfref", "sorted", "index"
    ))]
  )
}

# Adds `columns` to rows of a frame through its own methods, and puts all in the order of `names`.
join_by_methods <- function(part, rows, columns, names) {
  sample <- take_rows(part, rows)
  for (name in names(columns)) sample[[name]] <- columns[[name]]
  take_columns(sample, union(names, names(sample)))
}
