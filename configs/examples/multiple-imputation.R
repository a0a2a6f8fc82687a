# Ten imputations from a normal regression, joined by Rubin's rules. api00 is NA where it is blank.
impute_and_pool <- function(s) {
  imputed <- mice::mice(s[c("api00", "meals")], m = 10, method = "norm", maxit = 1,
                        printFlag = FALSE)
  scores <- sapply(mice::complete(imputed, "all"), function(one) one$api00)
  pooled <- mice::pool.scalar(colMeans(scores), apply(scores, 2, var) / nrow(s), n = nrow(s))
  reach <- qt(0.975, pooled$df) * sqrt(pooled$t)
  c(estimate = pooled$qbar, variance = pooled$t, lower = pooled$qbar - reach,
    upper = pooled$qbar + reach)
}
