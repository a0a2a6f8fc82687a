# What a function returns, as the numbers of a reply. The R package loads this file too, to call a
# function at the prompt as a worker does.

most_terms <- 10000L
most_message_characters <- 2000L

# The parts of a result, by each of the names that they may have.
part_names <- c(
  estimate = "estimate", variance = "variance", se = "se", SE = "se", std.error = "se",
  lower = "lower", conf.low = "lower", upper = "upper", conf.high = "upper",
  p_value = "p_value", p.value = "p_value"
)
# What else a table may hold, as broom's do.
idle_columns <- c("term", "statistic", "df")

describe_error <- function(error) {
  call <- conditionCall(error)
  own <- is.null(call) || deparse(call[[1L]])[1L] %in% c("user_function", "eval", "doTryCatch")
  text <- paste(conditionMessage(error), collapse = "\n")
  text <- iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
  paste0(
    if (!own) paste0("in ", deparse(call)[1L], ": "),
    trimws(substr(text, 1L, most_message_characters))
  )
}

# Stops the run, where any other error only fails one call.
misuse <- function(...) stop(errorCondition(paste0(...), class = "misuse"))

wrong_value <- function(value, expected) {
  found <- if (is.null(value)) {
    "NULL"
  } else {
    named <- if (!is.null(names(value))) paste(", named", toString(names(value), width = 60L))
    paste0("a value of class ", class(value)[1L], " and length ", length(value), named)
  }
  misuse("it returned ", found, "; expected ", expected)
}

not_an_estimate <- function(value) {
  wrong_value(value, paste(
    "one number; values named estimate and perhaps variance or se, and lower and upper; a vector",
    "named by term, or for a procedure by domain; a table of these with the column term or domain;",
    "or a fit with coef() and vcov()"
  ))
}

is_numbers <- function(value) is.numeric(value) || is.logical(value) || is_classed_number(value)
is_classed_number <- function(value) is.double(value) && is.object(value)

# Each parts_of_ function returns a list of parts, each with a value for every term, and `term`.

# survey leaves the variance as it was in svytotal(...) / N. This makes arithmetic note that
# variance as stale, so that it is not reported. It returns a function that undoes that.
watch_arithmetic <- function() {
  table <- .BaseNamespaceEnv[[".__S3MethodsTable__."]]
  method <- function(...) {
    value <- NextMethod()
    `attr<-`(value, "jackpot.stale", attr(value, "var", exact = TRUE))
  }
  names <- setdiff(outer(c("Ops.", "Math."), c("svystat", "svrepstat"), paste0), ls(table))
  for (name in names) table[[name]] <- method
  is_own <- function(name) identical(table[[name]], method)
  function() rm(list = Filter(is_own, names), envir = table)
}

# NULL if the object has no vcov().
parts_of_fit <- function(fit) {
  stale <- attr(fit, "jackpot.stale", exact = TRUE)
  if (!is.null(stale) && identical(stale, attr(fit, "var"))) return(NULL)
  covariance <- tryCatch(suppressWarnings(as.matrix(stats::vcov(fit))), error = function(e) NULL)
  if (is.null(covariance)) return(NULL)
  estimate <- stats::coef(fit)
  # A mixed model's coef() is by group.
  if (is.list(estimate)) estimate <- nlme::fixef(fit)
  if (is.matrix(estimate) && length(estimate) == nrow(covariance)) return(not_an_estimate(fit))
  variance <- diag(covariance)
  if (length(variance) != length(estimate)) variance <- variance[names(estimate)]
  c(list(estimate = estimate, variance = variance, term = names(estimate)),
    limits_of_fit(fit, length(estimate)))
}

# survey's svyciprop() and svyquantile() have limits of their own.
limits_of_fit <- function(fit, count) {
  limits <- attr(fit, "ci", exact = TRUE)
  if (inherits(fit, c("newsvyquantile", "svyquantile"))) limits <- stats::confint(fit)
  if (length(limits) != 2L * count) return(NULL)
  limits <- matrix(limits, ncol = 2L)
  list(lower = limits[, 1L], upper = limits[, 2L])
}

# Puts each part that has the estimates' names into their order.
in_one_order <- function(parts) {
  terms <- names(parts$estimate)
  if (length(terms) < 2L || anyDuplicated(terms) > 0L) return(parts)
  has_terms <- function(x) length(x) == length(terms) && all(terms %in% names(x))
  lapply(parts, function(x) if (has_terms(x)) x[terms] else x)
}

parts_of_list <- function(value) {
  given <- names(value)
  if (!all(given %in% c(names(part_names), idle_columns))) not_an_estimate(value)
  parts <- unclass(value)[!given %in% idle_columns]
  names(parts) <- part_names[names(parts)]
  if (is.matrix(parts$variance) && ncol(parts$variance) > 1L) parts$variance <- diag(parts$variance)
  terms <- if ("term" %in% given) value[["term"]] else names(parts$estimate)
  c(in_one_order(parts), list(term = terms))
}

# c(estimate = coef(fit)) is named "estimate.x", so a part's name may be followed by a term's.
parts_of_vector <- function(value) {
  given <- names(value)
  pattern <- paste0("^(", paste(sort(names(part_names), TRUE), collapse = "|"), ")([.].*|$)")
  is_part <- grepl(pattern, given)
  part <- part_names[sub(pattern, "\\1", given[is_part])]
  if (!"estimate" %in% part) {
    # Such as c(est = 1, variance = 2), which is a slip and not two terms.
    if (length(value) > 1L && any(given %in% names(part_names))) not_an_estimate(value)
    return(list(estimate = value, term = given))
  }
  if (!all(is_part)) not_an_estimate(value)
  terms <- sub("^[.]", "", sub(pattern, "\\2", given))
  parts <- in_one_order(split(`names<-`(as.double(value), terms), part))
  c(parts, list(term = if (any(nzchar(names(parts$estimate)))) names(parts$estimate)))
}

parts_of <- function(value) {
  parts <- if (is.object(value)) parts_of_fit(value)
  if (!is.null(parts)) return(parts)
  if (is.list(value) && "estimate" %in% names(value)) return(parts_of_list(value))
  # unlist() would take a long integer's bits for a number.
  as_plain <- function(x) if (inherits(x, "integer64")) `names<-`(as.double(x), names(x)) else x
  numbers <- if (is.list(value)) unlist(lapply(value, as_plain)) else value
  if (!is_numbers(numbers)) not_an_estimate(value)
  parts_of_vector(numbers)
}

check_terms <- function(terms, count, value) {
  if (count > most_terms) misuse("it returned ", count, " values; the limit is ", most_terms)
  if (length(terms) != count || anyNA(terms) || !all(nzchar(terms))) not_an_estimate(value)
  if (anyDuplicated(terms) > 0L) {
    misuse("it returned the term \"", terms[anyDuplicated(terms)], "\" twice")
  }
}

are_sound <- function(parts, count) {
  count > 0L && anyDuplicated(names(parts)) == 0L && all(lengths(parts) == count) &&
    all(vapply(parts, is_numbers, NA)) && is.null(parts$lower) == is.null(parts$upper)
}

reply_order <- c("estimate", "variance", "lower", "upper")

is_in_reply_order <- function(value) {
  is.double(value) && length(value) %in% c(2L, 4L) && !is.object(value) &&
    identical(names(value), reply_order[seq_along(value)])
}

# Beside a p-value, all the other parts have a place.
as_numbers <- function(parts) {
  if (is.null(parts$variance)) parts$variance <- if (!is.null(parts$se)) as.double(parts$se)^2
  missing <- if (!is.null(parts$p_value)) setdiff(reply_order, names(parts))
  parts[missing] <- list(rep(NA_real_, length(parts$estimate)))
  unlist(lapply(parts[c(reply_order, "p_value")], as.double), use.names = FALSE)
}

# The estimates, any variances, and any limits. Their names go in the attribute `terms`, unless
# there is one result and the statistic has no terms.
as_estimate <- function(value, has_terms, ...) {
  if (is_in_reply_order(value)) return(as.double(value))
  parts <- parts_of(value)
  terms <- as.character(parts$term)
  parts$term <- NULL
  count <- length(parts$estimate)
  if (count == 0L && is.data.frame(value)) return(NA_real_)
  if (!are_sound(parts, count)) not_an_estimate(value)
  numbers <- as_numbers(parts)
  if (count == 1L && (!has_terms || length(terms) == 0L)) return(numbers)
  check_terms(terms, count, value)
  structure(numbers, terms = terms)
}

as_variance <- function(value, ...) {
  if (!is_numbers(value) || length(value) != 1L) wrong_value(value, "one number")
  as.double(value)
}

as_units <- function(value, has_terms, units) {
  if (!is_numbers(value)) wrong_value(value, "positions, or a 0 or 1 for each unit")
  if (length(value) > units) misuse("it returned ", length(value), " values for ", units, " units")
  as.double(value)
}
