# How a function is called in each role, and how its value is read. The R package loads this file
# too.

# Each is a function of the value, whether it must name its results, and the call's number of rows.
conversion_for <- function(role) {
  switch(role, statistic = as_estimate, estimator = as_variance, sampler = as_units,
         procedure = as_results, design = as_table, population = as_table)
}

# A second argument is the frame, unless it is `...` or a setting such as `B = 200`.
takes_frame <- function(fun) {
  given <- formals(args(fun))
  is_setting <- function() is.atomic(given[[2L]]) && !is.null(given[[2L]])
  length(given) > 1L && names(given)[2L] != "..." && !is_setting()
}

# A population's function gets those of the parameters that it names; or else all, as one list.
with_parameters <- function(user_function) {
  given <- formals(args(user_function))
  is_needed <- vapply(given, function(x) is.name(x) && !nzchar(x), NA) & names(given) != "..."
  function(row) {
    parameters <- as.list(row)[names(row) != ".row"]
    lacking <- setdiff(names(given)[is_needed], names(parameters))
    explain <- function(error) {
      misuse(describe_error(error), ". No parameter is called ", lacking,
             ", so that argument got all of them as a list")
    }
    if (length(given) == 1L && length(lacking) == 1L) {
      return(tryCatch(user_function(parameters), error = explain))
    }
    if (length(lacking) > 0L) misuse("the study has no parameter for its argument ", lacking[1L])
    is_taken <- "..." %in% names(given) | names(parameters) %in% names(given)
    do.call("user_function", parameters[is_taken])
  }
}

# A function of the sample alone. `frame_of` gives the frame, if it is to have one.
as_called <- function(user_function, role, frame_of) {
  if (role == "population") return(with_parameters(user_function))
  if (is.null(frame_of)) user_function else function(sample) user_function(sample, frame_of(1L))
}
