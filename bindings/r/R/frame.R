# A data frame as two files: typed columns for the program, and the frame itself for the workers.

# The packages without which a column or a frame of some class would lose its meaning.
class_packages <- c(
  integer64 = "bit64", haven_labelled = "haven", data.table = "data.table", tbl_df = "tibble",
  sf = "sf"
)

# Which columns the study's text may name: those whose every run of letters and digits is in it.
may_be_named <- function(names, text) {
  text <- tolower(iconv(text, "UTF-8", "ASCII", sub = " "))
  runs <- strsplit(tolower(iconv(enc2utf8(names), "UTF-8", "ASCII", sub = " ")), "[^a-z0-9]+")
  found <- function(run) grepl(run, text, fixed = TRUE)
  nzchar(names) & vapply(runs, function(own) all(vapply(own, found, NA)), NA)
}

# The values that a column from SPSS declares missing become NA.
bare_values <- function(x) {
  values <- `attributes<-`(x, NULL)
  codes <- attr(x, "na_values", exact = TRUE)
  if (!is.null(codes)) values[values %in% codes] <- NA
  range <- attr(x, "na_range", exact = TRUE)
  if (!is.null(range)) values[which(values >= range[1L] & values <= range[2L])] <- NA
  values
}

coded <- function(kind, codes, labels, numbers = NULL) {
  codes[is.na(codes)] <- 0L
  labels[is.na(labels)] <- ""
  list(
    entry = list(kind = kind, labels = length(labels)),
    blocks = list(as.integer(codes), as.double(numbers), enc2utf8(labels))
  )
}

coded_values <- function(kind, values, as_label = identity) {
  distinct <- unique(values[!is.na(values)])
  coded(kind, match(values, distinct), as_label(distinct), if (kind == "times") distinct)
}

# A date or time is its number since 1970, and has its text too, unless two would read alike.
coded_times <- function(x) {
  kind <- attributes(x)[intersect(c("class", "tzone"), names(attributes(x)))]
  as_text <- function(numbers) format(`attributes<-`(numbers, kind))
  column <- coded_values("times", as.double(x), as_text)
  if (anyDuplicated(column$blocks[[3L]]) == 0L) column
}

# NULL if the program can read the column.
unreadable_kind <- function(x, rows) {
  if (is.complex(x) || is.raw(x)) return(paste("of type", typeof(x)))
  if (!is.atomic(x)) "a list" else if (length(x) != rows) "a matrix"
}

# The header's entry for a column, and the vectors that follow the header.
typed_column <- function(x, rows) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  what <- unreadable_kind(x, rows)
  if (!is.null(what)) return(list(entry = list(kind = "other", what = what)))
  if (is.factor(x)) return(coded("factor", `attributes<-`(x, NULL), levels(x)))
  if (is.character(x)) return(coded_values("text", bare_values(x)))
  times <- if (inherits(x, c("Date", "POSIXct"))) coded_times(x)
  if (!is.null(times)) return(times)
  kind <- if (inherits(x, "integer64")) "integers" else "numbers"
  list(entry = list(kind = kind), blocks = list(as.double(bare_values(x))))
}

# Writes the columns `used` in the form that docs/script-protocol.md describes. `checksums`, by
# column, stand for what only functions can see of them.
write_frame <- function(frame, used, file, checksums = NULL) {
  unused <- list(entry = list(kind = "other", what = "not among those that the study names"))
  columns <- lapply(seq_along(used), function(j) {
    if (used[j]) typed_column(.subset2(frame, j), nrow(frame)) else unused
  })
  entries <- Map(function(column, name) c(name = name, column$entry), columns, names(frame))
  for (j in which(!is.na(checksums))) entries[[j]]$checksum <- checksums[j]
  header <- list(rows = nrow(frame), columns = unname(entries))
  connection <- file(file, "wb")
  on.exit(close(connection))
  json <- jsonlite::toJSON(header, auto_unbox = TRUE, digits = NA)
  writeLines(c("jackpot-frame 1", enc2utf8(json)), connection, useBytes = TRUE)
  for (column in columns) {
    for (block in column$blocks) writeBin(block, connection, endian = "little", useBytes = TRUE)
  }
}

# Saves the columns `used` for the workers. Returns for each a checksum of what the program cannot
# read of it: classes, attributes, lists and matrices; and NA for the others.
hold_frame <- function(frame, used, file) {
  classes <- c(class(frame), unlist(lapply(.subset(frame, used), class)))
  for (package in class_packages[intersect(names(class_packages), classes)]) {
    requireNamespace(package, quietly = TRUE)
  }
  # A frame of no columns may lose its rows.
  kept <- used | seq_along(used) == 1L
  # To a package that does not import it, data.table's `[` is base R's.
  part <- if (all(kept)) frame else frame[kept]
  # Taking columns drops the frame's own attributes, which taking rows keeps.
  own <- attributes(frame)
  own <- own[setdiff(names(own), c("names", "row.names", "index", ".internal.selfref", "problems"))]
  for (name in setdiff(names(own), names(attributes(part)))) attr(part, name) <- own[[name]]
  saveRDS(part, file, compress = FALSE)
  shared <- checksum_of(list(own, .row_names_info(frame, 0L)))
  vapply(seq_along(used), function(j) {
    if (!used[j]) return(NA_character_)
    x <- .subset2(frame, j)
    is_read <- is.null(unreadable_kind(x, nrow(frame)))
    checksum_of(list(shared, typeof(x), if (is_read) attributes(x) else x))
  }, "")
}
