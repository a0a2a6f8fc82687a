# Compares Jackpot with R's survey on seeded random designs, all in one R process.
#
#   Rscript tests/survey/compare.R build/jackpot [--times=N] [FILE...]
#
# It runs the given files, or all of methods/. Each calls compare() with a function that draws a
# case, asks both programs, and calls agree(). --times multiplies the number of cases.
suppressMessages(library(survey))
# Otherwise survey 4.1 leaves a stratum taken whole out of its replicate totals, but not out of the
# total that it centres them on.
options(survey.drop.replicates = FALSE, warn = 1)

arguments <- commandArgs(TRUE)
program <- normalizePath(arguments[1], mustWork = TRUE)
is_times <- startsWith(arguments, "--times=")
times <- c(as.numeric(sub("--times=", "", arguments[is_times])), 1)[1]
files <- arguments[!is_times][-1]
counts <- new.env()
counts$values <- 0
counts$failures <- 0

# Random cases ------------------------------------------------------------------------------------

one_of <- function(values) values[[sample.int(length(values), 1)]]
between <- function(least, most, n = 1) least - 1 + sample.int(most - least + 1, n, replace = TRUE)

# A population in shuffled order. `stratum`, `psu`, `ssu` and `row` nest. `y` and `x` are positive,
# `z` has both signs, `size` is skewed, and `poor` and `responds` are 0 or 1. `cell` has three
# labels that occur everywhere, and `area` has labels that each miss some strata and PSUs.
random_frame <- function(strata) {
  stratum <- rep(seq_len(strata), between(5, 7, strata))
  psu <- rep(seq_along(stratum), between(3, 4, length(stratum)))
  ssu <- rep(seq_along(psu), between(3, 4, length(psu)))
  frame <- data.frame(stratum = stratum[psu[ssu]], psu = psu[ssu], ssu = ssu)
  n <- nrow(frame)
  frame$size <- exp(3 * runif(n)^3)
  frame$x <- 1 + sqrt(frame$size) + 3 * runif(n)
  frame$y <- frame$stratum + 4 * runif(length(stratum))[frame$psu] + frame$x * (1 + runif(n))
  frame$z <- rnorm(n) + frame$x - 4
  frame$poor <- as.numeric(runif(n) < plogis(-frame$z / 2))
  frame$responds <- as.numeric(runif(n) < plogis(1 + frame$z / 3))
  frame$cell <- sample(c("a", "b", "c"), n, replace = TRUE)
  frame$area <- LETTERS[frame$stratum + (frame$psu %% 3 == 0 | runif(n) < 0.3)]
  # Fewer digits than write.csv keeps, so that both programs see the same numbers.
  reals <- c("size", "x", "y", "z")
  frame[reals] <- round(frame[reals], 6)
  frame <- frame[sample.int(n), ]
  frame$row <- seq_len(n)
  frame
}

srs_kinds <- list(rows = "row", clusters = "psu", "two-stage" = c("psu", "row"),
                  "three-stage" = c("psu", "ssu", "row"))

draw_by_srs <- function(frame, units, n) {
  parents <- c("stratum", units)
  drawn <- frame
  stages <- list()
  for (s in seq_along(units)) {
    parent <- drawn[[parents[s]]]
    drawn[[paste0("fpc", s)]] <- ave(drawn[[units[s]]], parent, FUN = function(u) length(unique(u)))
    wanted <- if (s == 1) n else between(2, 3)
    chosen <- Map(function(own, k) own[sample.int(length(own), k)],
                  lapply(split(drawn[[units[s]]], parent), unique), wanted)
    drawn <- drawn[drawn[[units[s]]] %in% unlist(chosen), ]
    stages[[s]] <- list(method = "srs", n = if (s == 1) as.list(n) else wanted)
    if (units[s] != "row") stages[[s]]$cluster <- units[s]
  }
  drawn <- drawn[order(drawn$row), ]
  list(sample = drawn, stages = stages,
       design = svydesign(reformulate(units), strata = ~stratum, data = drawn,
                          fpc = reformulate(paste0("fpc", seq_along(units)))))
}

# Any set of the right size that holds the certain rows is a possible sample.
draw_by_size <- function(frame, method, n) {
  joint <- NULL
  drawn <- NULL
  for (h in seq_along(n)) {
    own <- frame[frame$stratum == h, ]
    own$pi <- sampling::inclusionprobabilities(own$size, n[h])
    chosen <- if (method == "poisson") which(runif(nrow(own)) < own$pi) else
      order(runif(nrow(own)) * (1 - own$pi) / own$pi)[seq_len(n[h])]
    pairs <- outer(own$pi, own$pi)
    free <- own$pi < 1
    # Not Sampford: UPsampfordpi2 loses all its digits where a probability is near 1.
    if (method == "midzuno") pairs[free, free] <- sampling::UPmidzunopi2(own$pi[free])
    diag(pairs) <- own$pi
    drawn <- rbind(drawn, own[chosen, ])
    before <- joint
    joint <- outer(drawn$pi, drawn$pi)
    earlier <- drawn$stratum < h
    if (h > 1) joint[earlier, earlier] <- before
    joint[!earlier, !earlier] <- pairs[chosen, chosen]
  }
  list(sample = drawn, stages = list(list(method = method, size = "size", n = as.list(n))),
       joint = joint,
       design = svydesign(~1, fpc = ~pi, pps = ppsmat(joint, tolerance = 0), data = drawn))
}

# A stratified design and one sample of it. `kinds` are names of srs_kinds, "midzuno" or "poisson".
# With `lonely`, one PSU is drawn from some strata. The result has:
#   frame, sample    data frames
#   study            the study file so far, as a list
#   design           survey's, with all corrections: it stands for `linearization`
#   weighted         survey's, from the PSUs and weights alone: it stands for `with-replacement`
#   jackknife        replicates of that: it stands for `delete-cluster`
random_case <- function(kinds = names(srs_kinds), strata = between(2, 4), lonely = FALSE) {
  kind <- one_of(kinds)
  frame <- random_frame(strata)
  of_clusters <- kind %in% names(srs_kinds)[-1]
  n <- setNames(if (of_clusters) between(3, 5, strata) else between(10, 16, strata), 1:strata)
  if (lonely) n[sample.int(strata, between(1, strata - 1))] <- 1
  case <- list2env(if (kind %in% names(srs_kinds)) draw_by_srs(frame, srs_kinds[[kind]], n) else
    draw_by_size(frame, kind, n))
  case$kind <- kind
  case$frame <- frame
  case$study <- list(population = list(file = "frame.csv"),
                     design = list(strata = "stratum", stages = case$stages))
  delayedAssign("weighted", assign.env = case,
                svydesign(if (of_clusters) ~psu else ~1, strata = ~stratum, data = case$sample,
                          weights = weights(case$design)))
  delayedAssign("jackknife", jackknife_of(case$weighted), assign.env = case)
  case
}

jackknife_of <- function(design) {
  suppressWarnings(as.svrepdesign(design, type = "JKn", mse = TRUE))
}

# Jackpot's answers -------------------------------------------------------------------------------

# What `jackpot estimate` prints for the case's sample, as a data frame. The arguments are more keys
# of the study file. A vector of length 1 that is to be a JSON list is written list("x").
estimate <- function(case, ...) {
  study <- modifyList(case$study, list(...))
  path <- function(name) file.path(tempdir(), name)
  write.csv(case$frame, path("frame.csv"), row.names = FALSE)
  writeLines(as.character(case$sample$row), path("rows.txt"))
  jsonlite::write_json(study, path("study.json"), auto_unbox = TRUE, digits = NA, null = "null")
  status <- system2(program, shQuote(c("estimate", path("study.json"), "--rows", path("rows.txt"))),
                    stdout = path("out.csv"), stderr = path("errors.txt"))
  if (status != 0) stop(paste(readLines(path("errors.txt")), collapse = "\n"))
  ours <- read.csv(path("out.csv"), colClasses = "character", check.names = FALSE)
  numbers <- c("estimate", "variance", "se", "lower", "upper")
  ours[numbers] <- lapply(ours[numbers], as.numeric)
  ours
}

# Estimators for a study file, each labelled by its method and given the same options.
estimators <- function(methods, ...) {
  lapply(setNames(methods, methods), function(method) list(method = method, ...))
}

# The rows of estimate() whose columns have these values.
rows_of <- function(ours, ...) {
  wanted <- list(...)
  for (column in names(wanted)) ours <- ours[ours[[column]] %in% wanted[[column]], ]
  ours
}

# Comparing ---------------------------------------------------------------------------------------

# Both must have a value in the same places, and those must be within `tolerance` times `scale`.
agree_values <- function(ours, theirs, what, tolerance = 1e-9, scale = abs(theirs)) {
  theirs <- as.vector(theirs)
  close <- length(ours) > 0 && length(ours) == length(theirs) &&
    all(is.finite(ours) == is.finite(theirs)) &&
    all((abs(ours - theirs) <= tolerance * scale)[is.finite(theirs)])
  if (!close) {
    stop(sprintf("%s\n  Jackpot: %s\n  survey:  %s", what, toString(ours), toString(theirs)))
  }
  counts$values <- counts$values + length(ours)
}

# Holds the estimates and variances of the rows chosen by `...` against a result of survey. Those of
# svyby are matched by domain, and others by their order. Where several estimators are chosen, each
# must agree.
agree <- function(ours, theirs, ..., tolerance = 1e-9) {
  ours <- rows_of(ours, ...)
  what <- toString(unlist(list(...)))
  if (nrow(ours) == 0) stop("no rows for ", what)
  value <- as.vector(coef(theirs))
  variance <- if (inherits(theirs, "svyby")) as.vector(as.matrix(SE(theirs)))^2 else
    diag(as.matrix(vcov(theirs)))
  for (own in split(ours, ours$estimator)) {
    if (inherits(theirs, "svyby")) {
      absent <- own[!own$domain %in% theirs[[1]], ]
      is_zero <- absent$estimate %in% 0 & absent$variance %in% 0
      if (!all(ifelse(absent$statistic == "total", is_zero, is.na(absent$estimate))))
        stop(what, ": an empty domain has the total 0, and no other estimate")
      own <- own[match(theirs[[1]], own$domain), ]
    }
    agree_values(own$estimate, value, paste("estimate of", what), tolerance,
                 abs(value) + sqrt(pmax(variance, 0, na.rm = TRUE)))
    # survey leaves rounding noise where a variance is 0.
    agree_values(own$variance, variance, paste("variance of", what, "by", own$estimator[1]),
                 tolerance, abs(variance) + 1e-12 * value^2)
  }
}

# Runs `test` on `cases` seeds, which depend on the name alone.
compare <- function(name, cases, test) {
  before <- counts$values
  started <- proc.time()[["elapsed"]]
  for (i in seq_len(cases * times)) {
    set.seed(sum(utf8ToInt(name) * seq_len(nchar(name))) + i)
    options(survey.lonely.psu = "fail")
    tryCatch(test(), error = function(error) {
      counts$failures <- counts$failures + 1
      cat(sprintf("FAILED %s, case %d: %s\n", name, i, conditionMessage(error)))
    })
  }
  if (counts$values == before) counts$failures <- counts$failures + 1
  cat(sprintf("%s: %d values agree in %d cases (%.1f s)\n", name, counts$values - before,
              cases * times, proc.time()[["elapsed"]] - started))
}

if (length(files) == 0) {
  here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
  files <- list.files(file.path(gsub("~+~", " ", here, fixed = TRUE), "methods"), "[.]R$",
                      full.names = TRUE)
}
for (file in files) source(file, local = new.env())
quit(status = counts$failures > 0 || counts$values == 0)
