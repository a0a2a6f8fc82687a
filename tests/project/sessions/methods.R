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
