need_package <- function(name) {
  if (!requireNamespace(name, quietly = TRUE)) {
    text <- paste0("This needs the package ", name, ". Install it first.")
    stop(errorCondition(text, class = "packageNotFoundError"))
  }
}

design_of <- function(sample, fpc, ...) {
  if (!fpc) {
    return(survey::svydesign(~.psu, strata = ~.stratum, weights = ~.weight, data = sample, ...))
  }
  if (anyDuplicated(sample$.psu) > 0L) {
    fail("fpc = TRUE is for samples of rows, and this one has clusters.", "jackpot_input_error")
  }
  survey::svydesign(
    ~.psu, strata = ~.stratum, weights = ~.weight, fpc = ~.pi, pps = "brewer", data = sample, ...
  )
}

# Adds a row for each PSU of the domain's strata that lies outside it. A variance needs only their
# number and the sum of their probabilities. `whole` has both for the whole sample, by stratum.
with_other_psus <- function(sample, whole) {
  whole <- matrix(whole, ncol = 2L)
  sample <- as.data.frame(sample)
  first <- !duplicated(sample$.psu)
  stratum <- factor(sample$.stratum[first], seq_len(nrow(whole)))
  outside <- pmax(whole[, 1L] - tabulate(stratum, nrow(whole)), 0)
  outside_pi <- whole[, 2L] - vapply(split(sample$.pi[first], stratum), sum, 0)
  if (nrow(sample) > 0L) outside[!seq_along(outside) %in% sample$.stratum] <- 0
  strata <- rep(seq_along(outside), outside)
  added <- nrow(sample) + seq_along(strata)
  last_psu <- max(0L, sample$.psu)
  sample <- sample[c(seq_len(nrow(sample)), rep(1L, length(strata))), , drop = FALSE]
  sample$.stratum[added] <- strata
  sample$.psu[added] <- last_psu + seq_along(strata)
  sample$.pi[added] <- pmin(outside_pi[strata] / outside[strata], 1)
  sample$.weight[added] <- 1
  sample
}

as_svydesign <- function(sample, fpc = FALSE, ...) {
  need_package("survey")
  whole <- attr(sample, "jackpot.whole")
  if (is.null(whole)) whole <- getOption("jackpot.whole")
  if (is.null(whole)) return(design_of(sample, fpc, ...))
  filled <- with_other_psus(sample, whole)
  design_of(filled, fpc, ...)[seq_len(nrow(filled)) <= nrow(sample), ]
}
