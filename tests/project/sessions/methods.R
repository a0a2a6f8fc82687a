# Objects whose meaning lies in a package's methods or the user's own, and options.
source("helpers.R")

suppressMessages({
  library(survey)
  library(data.table)
})
design <- svydesign(~1, weights = ~y, data = pop)
sizes <- data.table(g = c("a", "b", "c"), n = c(10, 20, 30))
thousand <- bit64::as.integer64(1000)
expect_equal(in_worker(function(s) {
  c(design = sum(weights(design)), row = sum(sizes[2]$n), key = sizes[g == "b", n],
    long = as.double(sum(s$y) * thousand))
}), c(37, 20, 20, 37000))

mean.doubled <- function(x, ...) 2 * mean(unclass(x))
registerS3method("length", "tripled", function(x) 3L * length(unclass(x)))
setClass("Scale", representation(by = "numeric"))
invisible(setGeneric("rescale", function(how, x) standardGeneric("rescale")))
setMethod("rescale", "Scale", function(how, x) how@by * x)
setMethod("summary", "Scale", function(object, ...) object@by)
scale_by <- new("Scale", by = 10)
account <- setRefClass("Account", fields = list(rate = "numeric"), methods = list(
  due = function(x) rate * x
))$new(rate = 0.5)
expect_equal(in_worker(function(s) {
  c(s3 = mean(structure(s$y, class = "doubled")),
    registered = length(structure(1, class = "tripled")),
    s4 = rescale(scale_by, sum(s$y)), primitive = summary(scale_by), rc = account$due(sum(s$y)))
}), c(37 / 3, 3, 370, 10, 18.5))

options(contrasts = c("contr.sum", "contr.poly"), survey.lonely.psu = "adjust")
expect_equal(in_worker(function(s) coef(lm(y ~ g, s))[[1L]], c("y", "g")), 7.5)
expect_equal(in_worker(function(s) {
  c(SE(svytotal(~y, svydesign(~1, strata = ~g, weights = ~.weight, data = s))))
}, c("y", "g")), 14.42221, tolerance = 1e-6)

# In a domain, as_svydesign() gives what svyby() does.
for (fpc in c(FALSE, TRUE)) {
  frame <- data.frame(y = 10 + (1:60) / 60, d = c("a", "b", "b"), h = rep(1:2, c(20, 40)))
  study <- list(
    design = list(strata = "h", stages = list(list(method = "srs", n = 10))),
    statistics = list(t = list("function" = "f", columns = "y", by = "d", target = "total(y)"))
  )
  functions <- list(f = function(s) svytotal(~y, jackpot::as_svydesign(s, fpc)))
  drawn <- jackpot::draw(study, frame, functions)
  sample <- cbind(frame[drawn$row, ], w = drawn$weight)
  whole <- svydesign(~1, strata = ~h, weights = ~w, fpc = if (fpc) ~ I(1 / w), data = sample)
  expect_equal(jackpot::replicates(study, frame, functions, count = 1)$se,
               svyby(~y, ~d, whole, svytotal)$se)
}

# Arithmetic leaves survey's variance stale, and parts are matched by name.
first_call <- function(f) jackpot::replicates(census(), pop, list(f = f), count = 1)
expect_true(all(is.na(first_call(function(s) svytotal(~y, jackpot::as_svydesign(s)) / 6)$se)))
expect_equal(first_call(function(s) list(estimate = c(a = 1, b = 2), se = c(b = 20, a = 10)))$se,
             c(10, 20))
expect_equal(in_worker(function(s) data.frame(total = sum(bit64::as.integer64(s$y)))), 37)

# A data.table's key does not outlive its order, and the call at the prompt alters no table.
ids <- data.table(id = c(3, 1, 2), v = c(30, 10, 20))
expect_equal(in_worker(function(s) setkeyv(ids, "id")[list(2)]$v), 20)
expect_equal(ids$id, c(3, 1, 2))
pop <- data.table(y = pop$y, g = c(2, 1, 2, 1, 3, 3), h = 1:6, key = "h")
rates <- data.table(h = 1:6, rate = 10^(0:5), key = "h")
expect_equal(first_call(function(s) is.null(key(s)) + 0)$estimate, 1)
expect_equal(in_worker(function(s) sum(rates[s, on = "h"]$rate * s$y), c("g", "h", "y")),
             sum(rates$rate * pop$y))
