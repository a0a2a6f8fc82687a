# Nobody knows the volunteers' probabilities, so their .weight is not used.
# Nor is the reference sample's y.
adjust <- function(s) {
  is_volunteer <- s$.sample == "main"
  y <- s$y[is_volunteer]
  x <- cbind(1, s$x[is_volunteer])
  z <- cbind(1, s$x[!is_volunteer])
  d <- s$.weight[!is_volunteer]

  # Newton's method finds the logistic propensities with which the reference predicts the
  # volunteers' totals.
  theta <- c(qlogis(length(y) / sum(d)), 0)
  for (step in 1:10) {
    p <- plogis(drop(z %*% theta))
    information <- crossprod(z, d * p * (1 - p) * z)
    theta <- theta + solve(information, colSums(x) - colSums(d * p * z))
  }
  w <- 1 / plogis(drop(x %*% theta))
  weighted <- weighted.mean(y, w)

  # The linearised variance has a term for each sample.
  b <- solve(information, colSums((w - 1) * (y - weighted) * x))
  variance <- sum((1 - 1 / w) * (w * (y - weighted) - x %*% b)^2) + nrow(z) * var(d * p * z %*% b)
  data.frame(
    procedure = c("unweighted", "propensity"),
    estimate = c(mean(y), weighted),
    variance = c(var(y) / length(y), variance / sum(w)^2)
  )
}
