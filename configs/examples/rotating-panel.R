# Each wave has 200 schools. `kept` of the first wave's stay for the second.
rotate <- function(frame) {
  n <- 200
  schools <- sample(frame$.row, 2 * n - frame$kept[1])
  data.frame(.row = c(head(schools, n), tail(schools, n)), .weight = nrow(frame) / n,
             wave = rep(1:2, each = n))
}

matched <- function(s) s[duplicated(s$.row), ]

compare_waves <- function(s) {
  before <- s$api99[s$wave == 1]
  after <- s$api00[s$wave == 2]
  both <- matched(s)
  apart <- (var(before) + var(after)) / length(before)
  data.frame(
    estimator = c("overlap", "independent"),
    estimate = mean(after) - mean(before),
    variance = apart * c(1 - nrow(both) / length(before) * cor(both$api99, both$api00), 1)
  )
}

average_gain <- function(s) {
  gain <- matched(s)$api00 - matched(s)$api99
  c(estimate = mean(gain), variance = var(gain) / length(gain))
}
