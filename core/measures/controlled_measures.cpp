#include "core/measures/controlled_measures.hpp"

#include <algorithm>

namespace jackpot {
namespace {

using Variable = ControlTally;

/// The mean of a variable over the replicates in which the variable `mark` is 1.
ValueWithGradient mean_where(const ControlledMeans& means, std::size_t mark, std::size_t variable) {
  return ValueWithGradient::mean(variable, means.mean(variable)) /
         ValueWithGradient::mean(mark, means.mean(mark));
}

bool has_enough(const ControlledMeans& means, std::size_t mark) {
  return means.is_controlled() &&
         means.mean(mark) * means.count() > ControlledMeans::kLeastValues - 0.5;
}

/// How far out an extreme sample lies, in standard deviations. It is set so that the controls claim
/// no saving in a run of a fifth of the replicates that the design asks for.
double unseen_miss(const Foreknowledge& known) {
  constexpr double kLeastMiss = 2;
  return std::max(kLeastMiss, std::sqrt(known.replicates_for_squares / 5));
}

}  // namespace

ControlledMeasures::ControlledMeasures(const ControlTally& tally, double truth,
                                       const Foreknowledge& known)
    : tally_(tally),
      truth_(truth),
      is_linear_(known.is_linear),
      miss_(unseen_miss(known)),
      point_(tally.point, kControls) {
  if (!has_enough(point_, Variable::kEstimated)) return;
  bias_ = mean_where(point_, Variable::kEstimated, Variable::kError);
  mse_ = mean_where(point_, Variable::kEstimated, Variable::kSquaredError);
  const double noise = point_.variance(bias_.gradient) / point_.count();
  if (noise == 0 && bias_.value * bias_.value < 1e-20 * mse_.value) bias_.value = 0;
  // The square of a mean is too large by that mean's variance, as in Bessel's correction.
  v_ = mse_ - bias_ * bias_ + noise;
  // The tallies hold eighth powers of the errors, which must have stayed in range. Nor may the bias
  // be so large that V is lost in the rounding of the errors' fourth powers.
  applies_ = v_.value > 1e-60 && mse_.value < 1e60 && v_.value > 1e-7 * mse_.value;
}

ControlledFigure ControlledMeasures::figure(const ValueWithGradient& f,
                                            const ControlledMeans& own) const {
  // An estimator may run on the first replicates only. Those affect both `own` and `point_`, and
  // the later ones only `point_`.
  const double all = point_.count();
  const double first = own.count();
  ValueWithGradient::Gradient both = f.gradient;
  ValueWithGradient::Gradient own_only = f.gradient;
  for (std::size_t i = 0; i < Variable::kPointVariables; ++i) {
    both[i] *= first / all;
    own_only[i] = 0;
  }
  // The controls give a linear statistic's error and its square, so no noise is left in those.
  if (is_linear_ && &own == &point_ && point_.variance(f.gradient) == 0)
    return {f.value, 0, 0, true};
  const double variance = own.cautious_variance(both, miss_) / first +
                          (all - first) * point_.cautious_variance(f.gradient, miss_) / (all * all);
  return {f.value, std::sqrt(variance), std::sqrt(own.cautious_variance(own_only, miss_) / first)};
}

ValueWithGradient ControlledMeasures::squares_about_v(const ValueWithGradient& mean,
                                                      const ValueWithGradient& square) const {
  return square - 2 * mean * v_ + v_ * v_;
}

ControlledFigures ControlledMeasures::of_estimate() const {
  const bool dropped = !point_.is_typical() && !(is_linear_ && applies_);
  if (!applies_ || dropped) return {.are_dropped = dropped};
  const ValueWithGradient mean = bias_ + truth_;
  return {.mean = figure(mean, point_),
          .estimate_rb = figure((100 / truth_) * bias_, point_),
          .variance = figure(v_, point_),
          .cv = figure((v_ / (mean * mean)).root(), point_),
          .bias = figure(bias_, point_),
          .mse = figure(mse_, point_),
          .rmse = figure(mse_.root(), point_)};
}

ControlledFigures ControlledMeasures::of_rival() const {
  const ControlledMeans means(tally_.rival, 2 * kControls);
  if (!means.is_typical()) return {.are_dropped = true};
  if (!applies_ || !means.is_controlled()) return {};
  const double own = means.mean(Variable::kOwnSquare);
  const double first = means.mean(Variable::kFirstSquare);
  if (!(own > 0 && first > 0)) return {};
  const ValueWithGradient ratio = ValueWithGradient::mean(Variable::kOwnSquare, own) /
                                  ValueWithGradient::mean(Variable::kFirstSquare, first);
  const double se = std::sqrt(means.cautious_variance(ratio.gradient, miss_) / means.count());
  return {.mse_ratio = {ratio.value, se, 0}};
}

ControlledFigures ControlledMeasures::of_estimator(std::size_t estimator,
                                                   bool has_all_intervals) const {
  const ControlledMeans own(tally_.own[estimator], kControls);
  if (drops(own)) return {.are_dropped = true};
  if (!applies_ || !has_enough(own, Variable::kDefined)) return {};
  const auto defined = [&](std::size_t variable) {
    return mean_where(own, Variable::kDefined, variable);
  };
  const ValueWithGradient mean = defined(Variable::kV);
  const ValueWithGradient mse = squares_about_v(mean, defined(Variable::kSquaredV));
  ControlledFigures figures = {.rb = figure(100 * (mean / v_ + -1), own),
                               .mean_variance = figure(mean, own)};
  if (mse.value > 1e-6 * v_.value * v_.value) figures.rrmse = figure(100 * mse.root() / v_, own);
  if (has_enough(own, Variable::kNotNegative)) {
    figures.mean_se = figure(mean_where(own, Variable::kNotNegative, Variable::kSe), own);
    if (has_all_intervals)
      figures.width = figure(mean_where(own, Variable::kNotNegative, Variable::kWidth), own);
  }
  if (!has_all_intervals) return figures;
  // The four shares add up to 100, so all are controlled or none. A rare one could turn negative.
  ControlledFigures all = figures;
  all.coverage = figure(100 * defined(Variable::kHeld), own);
  all.lower_miss = figure(100 * defined(Variable::kAbove), own);
  all.upper_miss = figure(100 * defined(Variable::kBelow), own);
  all.negative = figure(-100 * (defined(Variable::kNotNegative) + -1), own);
  const bool are_shares = all.coverage.value >= 0 && all.lower_miss.value >= 0 &&
                          all.upper_miss.value >= 0 && all.negative.value >= 0;
  return are_shares ? all : figures;
}

ControlledFigures ControlledMeasures::of_pair(std::size_t estimator) const {
  if (tally_.paired.empty()) return {};
  const ControlledMeans both(tally_.paired[estimator], kControls);
  if (drops(both)) return {.are_dropped = true};
  if (!applies_ || !has_enough(both, Variable::kDefined)) return {};
  const auto defined = [&](std::size_t variable) {
    return mean_where(both, Variable::kDefined, variable);
  };
  const ValueWithGradient own =
      squares_about_v(defined(Variable::kV), defined(Variable::kSquaredV));
  const ValueWithGradient reference =
      squares_about_v(defined(Variable::kR), defined(Variable::kSquaredR));
  ControlledFigures figures;
  figures.rb_reduction = figure(100 * (defined(Variable::kR) - defined(Variable::kV)) / v_, both);
  if (std::min(own.value, reference.value) > 1e-6 * v_.value * v_.value)
    figures.relative_efficiency = figure(100 * reference / own, both);
  return figures;
}

}  // namespace jackpot
