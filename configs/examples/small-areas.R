# The nested-error model's predictor of each county's mean. Schools in the sample count as observed.
# Its variance treats the model's parameters as known.
fit_mixed <- function(s, frame) {
  fit <- lme4::lmer(api00 ~ meals + (1 | cname), s)
  score <- predict(fit, frame, allow.new.levels = TRUE)
  score[s$.row] <- s$api00
  county <- factor(frame$cname)
  size <- tabulate(county)
  unseen <- size - tabulate(county[s$.row], nlevels(county))
  within <- sigma(fit)^2
  between <- lme4::VarCorr(fit)$cname[1]
  effect <- between * within / (within + (size - unseen) * between)
  data.frame(
    domain = levels(county),
    estimate = as.vector(tapply(score, county, mean)),
    variance = (unseen^2 * effect + unseen * within) / size^2
  )
}
