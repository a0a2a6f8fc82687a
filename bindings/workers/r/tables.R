# A table that a function returns, as the numbers and texts of a reply. The R package loads this
# file too.

table_kind <- list(number = 0, integer = 1, logical = 2, date = 3, text = 4, factor = 5, other = 6)
label_columns <- c("procedure", "statistic", "domain", "term", "estimator")
# The classes that leave numbers as they are.
plain_number_classes <- c("AsIs", "integer64", "svystat", "svrepstat", "table", "xtabs")

kind_of_column <- function(x, rows) {
  if (!is.atomic(x) || length(x) != rows) return("other")
  if (!is.object(x)) return(kind_of_type(x))
  if (is.factor(x)) return("factor")
  if (inherits(x, "Date")) return("date")
  if (all(oldClass(x) %in% plain_number_classes)) kind_of_type(x) else "other"
}

kind_of_type <- function(x) {
  switch(typeof(x), double = "number", integer = "integer", logical = "logical",
         character = "text", "other")
}

encode_columns <- function(columns, rows) {
  heads <- texts <- values <- vector("list", length(columns))
  for (j in seq_along(columns)) {
    x <- columns[[j]]
    kind <- kind_of_column(x, rows)
    labels <- switch(
      kind, factor = levels(x), text = unique(x[!is.na(x)]), other = paste("of class", class(x)[1L])
    )
    if (anyNA(labels)) labels[is.na(labels)] <- ""
    heads[[j]] <- c(table_kind[[kind]], length(labels))
    texts[[j]] <- c(names(columns)[j], labels)
    if (kind != "other") values[[j]] <- as.double(if (kind == "text") match(x, labels) else x)
  }
  numbers <- c(length(columns), rows, unlist(c(heads, values), FALSE, FALSE))
  `attr<-`(as.double(numbers), "terms", as.character(unlist(texts, FALSE, FALSE)))
}

# A data frame, or a named list of columns, in which a single value stands for all rows.
as_table <- function(value, ...) {
  is_named <- length(value) == 0L || (!is.null(names(value)) && all(nzchar(names(value))))
  if (!is.list(value) || !is_named) wrong_value(value, "a data frame, or a named list of columns")
  if (is.data.frame(value)) return(encode_columns(unclass(value), .row_names_info(value, 2L)))
  columns <- Filter(Negate(is.null), as.list(value))
  sizes <- vapply(columns, NROW, 0L)
  rows <- max(0L, sizes)
  if (!all(sizes %in% c(1L, rows))) misuse("it returned columns of the lengths ", toString(sizes))
  if (rows != 1L) columns[sizes == 1L] <- lapply(columns[sizes == 1L], rep, rows)
  encode_columns(columns, rows)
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

# As against a number, a named vector or a fit, which may be a data frame too.
is_table <- function(value) {
  if (is.data.frame(value)) return("estimate" %in% names(value) || is.null(parts_of_fit(value)))
  is.list(value) && !is.object(value) && any(names(value) %in% label_columns)
}

with_plain_labels <- function(columns) {
  for (j in which(names(columns) %in% label_columns)) {
    x <- columns[[j]]
    if (is.logical(x) || is.object(x)) columns[[j]] <- as.character(x)
  }
  columns
}

# The commonest quick answer: a bare number, or one result's parts under their own names.
is_one_row <- function(value) {
  given <- names(value)
  is.double(value) && !is.object(value) && if (is.null(given)) {
    length(value) == 1L
  } else {
    all(given %in% part_names) && given[1L] == "estimate"
  }
}

# What a procedure's function returns. NULL is a table of no rows.
as_results <- function(value, ...) {
  if (length(value) == 0L) return(as_table(list()))
  if (is_one_row(value)) {
    if (is.null(names(value))) names(value) <- "estimate"
    return(encode_columns(as.list(value), 1L))
  }
  if (!is_table(value)) return(as_table(columns_of_parts(value)))
  columns <- with_plain_labels(as.list(value))
  if (is.data.frame(value)) encode_columns(columns, nrow(value)) else as_table(columns)
}
