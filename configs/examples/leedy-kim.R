# The two studies in section 5 of Leedy and Kim's manuscript on debiased calibration, by the
# formulas of their code: https://github.com/calebleedy/dataintegration, commit 33d64d1.

# The seed and the order of the draws are the source's. Its uniform draws play no part here.
draw_population <- function(is_nested, size = 10000) {
  set.seed(1)
  d <- data.frame(x1 = rnorm(size, 2), x2 = runif(size, 0, 4), x3 = rnorm(size))
  if (is_nested) runif(size)
  d$z <- rnorm(size)
  if (!is_nested) runif(size)
  d$e <- rnorm(size)
  d
}

nested_population <- function(delta) {
  d <- draw_population(TRUE)
  cbind(d, y = 3 * d$x1 + 2 * d$x2 + 0.5 * delta * d$z + d$e,
        p = pmax(0.02, pmin(0.7, pt(d$z - 1, 3))))
}

separate_population <- function(delta) {
  d <- draw_population(FALSE)
  cbind(d, y = 3 * d$x1 + 2 * d$x2 + delta * d$z + d$e, p = pmax(0.01, pmin(0.9, pt(d$z - 2.5, 3))))
}

regressors <- function(d) cbind(1, d$x1, d$x2, d$p)

# The weights 1 / (p lambda'u) that give u these totals. Newton's steps are halved to keep them
# positive.
debiased_weights <- function(d, totals) {
  u <- regressors(d)
  lambda <- c(1, 0, 0, 0)
  for (iteration in 1:100) {
    w <- 1 / drop(d$p * u %*% lambda)
    gap <- colSums(w * u) - totals
    if (max(abs(gap / totals)) < 1e-12) return(w)
    step <- solve(crossprod(u, d$p * w^2 * u), gap)
    while (any(u %*% (lambda + step) <= 0)) step <- step / 2
    lambda <- lambda + step
  }
  stop("the calibration has no solution")
}

nested_estimates <- function(s, frame) {
  size <- nrow(frame)
  n <- nrow(s)
  second <- s[s$.phase == 2, ]
  known <- colMeans(regressors(frame))
  correction <- function(m) ifelse(s$.phase == 2, (s$y - m) / s$p, 0)
  variance <- function(m) {
    (1 - n / size) * var(m + correction(m)) / n + sum((1 - s$p) * correction(m)^2) / (n * size)
  }
  plain <- predict(lm(y ~ x1 + x2, second), s)
  fit <- lm(y ~ x1 + x2 + p, second, weights = 1 / second$p^2)
  w <- debiased_weights(second, n * c(1, mean(s$x1), mean(s$x2), known[4]))
  w_known <- debiased_weights(second, n * known)
  data.frame(
    procedure = c("PiStar", "Reg", "EstPop", "Est"),
    estimate = c(mean(correction(0)), mean(plain + correction(plain)),
                 c(w_known %*% second$y, w %*% second$y) / n),
    variance = c(
      variance(0), variance(plain),
      (1 / nrow(second) - 1 / size) * var(resid(fit)) +
        sum((1 - second$p) * (w_known * resid(fit))^2) / n^2,
      variance(predict(fit, s))
    )
  )
}

separate_estimates <- function(s, frame) {
  size <- nrow(frame)
  large <- s[s$.sample == "large", c("x1", "x2")]
  d <- s[s$.sample == "main", ]
  u <- regressors(d)
  known <- colMeans(regressors(frame))
  q <- function(a, b = a) sum((1 - d$p) * a * b / (d$p * size)^2)
  effective <- (1 - nrow(d) / size) * var(d$y) / q(d$y)
  share <- nrow(large) / (nrow(large) + effective)
  ht <- colSums(cbind(d$y, d$x1, d$x2) / d$p) / size
  pooled <- share * colMeans(large) + (1 - share) * ht[-1]
  # The source's last term reads x3, where x2 seems meant.
  variance <- function(b, e) {
    share^2 * (1 / nrow(large) - 1 / size) * drop(b %*% var(large) %*% b) + q(e) +
      (1 - share) * (b[1] * q(d$x1, e) + b[2] * q(d$x3, e))
  }
  plain <- lm(y ~ x1 + x2, d)
  slopes <- coef(plain)[-1]
  gamma <- lm.wfit(u, d$y, 1 / d$p^3)$coefficients
  calibrated <- function(means) sum(debiased_weights(d, size * means) * d$y) / size
  data.frame(
    procedure = c("HT", "Reg", "EstPop", "Est"),
    estimate = c(ht[1], ht[1] + slopes %*% (pooled - ht[-1]), calibrated(known),
                 calibrated(c(1, pooled, known[4]))),
    variance = c(
      q(d$y), variance(slopes, d$y - share * fitted(plain)), q(d$y - u %*% gamma),
      variance(gamma[2:3], d$y - u %*% (gamma * c(1, share, share, 1)))
    )
  )
}
