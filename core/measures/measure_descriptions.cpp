#include "core/measures/measures.hpp"

namespace jackpot {

const std::vector<MeasureDescription>& measure_descriptions() {
  using enum MeasureDescription::Variances;
  static const std::vector<MeasureDescription> descriptions = {
      {"true-value", "the statistic in the population", "True value"},
      {"mean", "mean of the estimates T", "Mean"},
      {"estimate-rb", "relative bias of T, %", "Bias %", 2},
      {"variance", "V, the variance of T", "Variance"},
      {"cv", "sqrt(V) / |mean|", "CV", 4},
      {"bias", "mean of T less the true value", "Bias"},
      {"mse", "mean of (T - true value)^2", "MSE"},
      {"rmse", "sqrt(mse)", "RMSE"},
      {"mae", "if among the study's measures: mean of |T - true value|", "MAE"},
      {"absolute-rb", "with domain-means: mean of |estimate-rb| over the domains, %",
       "Absolute bias %", 2},
      {"mse-ratio", "mse over the first procedure's, in the same samples", "MSE ratio", 3},
      {"sample-size", "mean number of sampled rows", "Sample size", 1},
      {"imbalance(x)",
       "with design_measures: mean |error| of a balancing total over the total of |x|, %"},
      {"spread", "with design_measures: mean (pi in a sampled unit's Voronoi cell - 1)^2"},
      {"rb", "relative bias of the variance estimate v: mean(v) / V - 1, %", "RB %", 1, kOwn},
      {"rrmse", "sqrt(mean((v - V)^2)) / V, %", "RRMSE %", 1, kOwn},
      {"coverage", "intervals that hold the true value, %", "Coverage %", 1},
      {"lower-miss", "true value below the lower limit, %", "Lower miss %", 1},
      {"upper-miss", "true value above the upper limit, %", "Upper miss %", 1},
      {"mean-variance", "mean of v", "Mean variance", -1, kOwn},
      {"mean-se", "mean of sqrt(v), where v is not negative", "Mean SE", -1, kOwn},
      {"width", "mean width of the interval, where v is not negative", "Interval width"},
      {"negative", "v < 0, %", "Negative %", 2, kOwn},
      {"variance-mae", "if mae or this is among the study's measures: mean of |v - V|",
       "Variance MAE", -1, kOwn},
      {"rejection", "for a statistic with a null: tests that reject it, %", "Rejection %", 1},
      {"rb-reduction", "the reference estimator's rb less this one's, points", "RB reduction %", 1,
       kOwnAndReference},
      {"relative-efficiency", "the reference estimator's MSE over this one's, %", "Efficiency %", 1,
       kOwnAndReference},
      {"failures", "replicates with no value; by cause too in a study with steps", "Failures", 0},
      {"failure-rate", "replicates with no value, %", "Failures %", 2},
      {"replicate-failed",
       "samples in which some replicate weights failed in a step or gave no value, %",
       "Replicate failed %", 2},
      {"negative-weights", "samples with a negative replicate weight, %", "Negative weights %", 2}};
  return descriptions;
}

}  // namespace jackpot
