# A table that a function returns, as the numbers and texts of a reply. The R package loads this file
# too.

table_kind <- list(number = 0, integer = 1, logical = 2, date = 3, text = 4, factor = 5, other = 6)
label_columns <- c("procedure", "statistic", "domain", "term", "estimator")
# The classes that leave numbers as they are.
plain_number_classes <- c("AsIs", "integer64", "svystat", "svrepstat", "table", "xtabs")

kind_of_column <- function(x, rows) {
  if (!is.atomic(x) || length(x) != rows) return("other")
  if (is.factor(x)) return("factor")
  if (inherits(x, "Date")) return("date")
  if (!all(oldClass(x) %in% plain_number_classes)) return("other")
  switch(typeof(x), double = "number", integer = "integer", logical = "logical",
         character = "text", "other")
}

encode_column <- function(x, rows) {
  kind <- kind_of_column(x, rows)
  labels <- switch(
    kind, factor = levels(x), text = unique(x[!is.na(x)]), other = paste("of class", class(x)[1L])
  )
  labels[is.na(labels)] <- ""
  values <- if (kind == "text") match(x, labels) else if (kind != "other") x
  list(head = c(table_kind[[kind]], length(labels)), labels = labels, values = as.double(values))
}

# A data frame, or a named list of columns, in which a single value stands for all rows.
as_table <- function(value, ...) {
  is_named <- length(value) == 0L || (!is.null(names(value)) && all(nzchar(names(value))))
  if (!is.list(value) || !is_named) wrong_value(value, "a data frame, or a named list of columns")
  columns <- Filter(Negate(is.null), as.list(value))
  rows <- if (is.data.frame(value)) nrow(value) else max(0L, vapply(columns, NROW, 0L))
  if (!is.data.frame(value)) {
    sizes <- vapply(columns, NROW, 0L)
    if (!all(sizes %in% c(1L, rows))) misuse("it returned columns of the lengths ", toString(sizes))
    columns[sizes == 1L] <- lapply(columns[sizes == 1L], rep, rows)
  }
  encoded <- lapply(unname(columns), encode_column, rows)
  part <- function(name) lapply(encoded, `[[`, name)
  structure(
    c(length(columns), rows, unlist(part("head")), unlist(part("values"))),
    terms = as.character(unlist(Map(c, names(columns), part("labels")), use.names = FALSE))
  )
}

# The columns of a number, a named vector or a fit. Its names go in the column `.name`.
columns_of_parts <- function(value) {
  parts <- parts_of(value)
  names <- as.character(parts$term)
  parts$term <- NULL
  if (!are_sound(parts, length(parts$estimate))) not_an_estimate(value)
  if (length(parts$estimate) > 1L && length(names) == 0L) not_an_estimate(value)
  c(lapply(parts, as.double), if (length(names) > 0L) list(.name = names))
}

# What a procedure's function returns. NULL is a table of no rows.
as_results <- function(value, ...) {
  if (length(value) == 0L) return(as_table(list()))
  has_labels <- any(names(value) %in% label_columns)
  is_table <- is.list(value) && if (is.data.frame(value)) {
    "estimate" %in% names(value) || is.null(parts_of_fit(value))
  } else {
    !is.object(value) && has_labels
  }
  if (!is_table) return(as_table(columns_of_parts(value)))
  columns <- as.list(value)
  for (name in intersect(label_columns, names(columns))) {
    x <- columns[[name]]
    if (is.logical(x) || is.object(x)) columns[[name]] <- as.character(x)
  }
  as_table(columns)
}
