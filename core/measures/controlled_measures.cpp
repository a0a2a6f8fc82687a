#include "core/measures/controlled_measures.hpp"

#include <algorithm>

namespace jackpot {
namespace {

using Variable = ControlTally;

/// The mean of a variable over the replicates that have the mark.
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
  const double noise = point_.variance(bias_.slopes) / point_.count();
  if (noise == 0 && bias_.value * bias_.value < 1e-20 * mse_.value) bias_.value = 0;
  // The square of a mean is too large by that mean's variance, as in Bessel's correction.
  v_ = mse_ - bias_ * bias_ + noise;
  // The tallies hold eighth powers of the errors, which must have stayed in range, and a bias must
  // not have used up the digits of their fourth.
  applies_ = v_.value > 1e-60 && mse_.value < 1e60 && v_.value > 1e-7 * mse_.value;
}

ControlledFigure ControlledMeasures::figure(std::string_view measure, const ValueWithGradient& f,
                                            const ControlledMeans& own) const {
  // The first replicates move both sets of means, and the rest only those of the estimate.
  const double all = point_.count();
  const double first = own.count();
  ValueWithGradient::Slopes both = f.slopes;
  ValueWithGradient::Slopes own_only = f.slopes;
  for (std::size_t i = 0; i < Variable::kPointVariables; ++i) {
    both[i] *= first / all;
    own_only[i] = 0;
  }
  // The estimate of a linear statistic is its controls.
  if (is_linear_ && &own == &point_ && point_.variance(f.slopes) == 0)
    return {measure, f.value, 0, 0, true};
  const double variance = own.cautious_variance(both, miss_) / first +
                          (all - first) * point_.cautious_variance(f.slopes, miss_) / (all * all);
  return {measure, f.value, std::sqrt(variance),
          std::sqrt(own.cautious_variance(own_only, miss_) / first)};
}

ValueWithGradient ControlledMeasures::squares_about_v(const ValueWithGradient& mean,
                                                      const ValueWithGradient& square) const {
  return square - 2 * mean * v_ + v_ * v_;
}

ControlledMeasures::Figures ControlledMeasures::of_estimate() const {
  const bool dropped = !point_.is_typical() && !(is_linear_ && applies_);
  if (!applies_ || dropped) return {{}, dropped};
  const ValueWithGradient mean = bias_ + truth_;
  return {{figure("mean", mean, point_), figure("estimate-rb", (100 / truth_) * bias_, point_),
           figure("variance", v_, point_), figure("cv", (v_ / (mean * mean)).root(), point_),
           figure("bias", bias_, point_), figure("mse", mse_, point_),
           figure("rmse", mse_.root(), point_)}};
}

ControlledMeasures::Figures ControlledMeasures::of_rival() const {
  const ControlledMeans means(tally_.rival, 2 * kControls);
  if (!means.is_typical()) return {{}, true};
  if (!applies_ || !means.is_controlled()) return {};
  const double own = means.mean(Variable::kOwnSquare);
  const double first = means.mean(Variable::kFirstSquare);
  if (!(own > 0 && first > 0)) return {};
  const ValueWithGradient ratio = ValueWithGradient::mean(Variable::kOwnSquare, own) /
                                  ValueWithGradient::mean(Variable::kFirstSquare, first);
  const double se = std::sqrt(means.cautious_variance(ratio.slopes, miss_) / means.count());
  return {{{"mse-ratio", ratio.value, se, 0}}};
}

ControlledMeasures::Figures ControlledMeasures::of_estimator(std::size_t estimator,
                                                             bool has_all_intervals) const {
  const ControlledMeans own(tally_.own[estimator], kControls);
  if (drops(own)) return {{}, true};
  if (!applies_ || !has_enough(own, Variable::kDefined)) return {};
  const auto defined = [&](std::size_t variable) {
    return mean_where(own, Variable::kDefined, variable);
  };
  const ValueWithGradient mean = defined(Variable::kV);
  const ValueWithGradient mse = squares_about_v(mean, defined(Variable::kSquaredV));
  std::vector<ControlledFigure> figures = {figure("rb", 100 * (mean / v_ + -1), own),
                                           figure("mean-variance", mean, own)};
  if (mse.value > 1e-6 * v_.value * v_.value)
    figures.push_back(figure("rrmse", 100 * mse.root() / v_, own));
  if (has_enough(own, Variable::kNotNegative)) {
    figures.push_back(
        figure("mean-se", mean_where(own, Variable::kNotNegative, Variable::kSe), own));
    if (has_all_intervals) {
      figures.push_back(
          figure("width", mean_where(own, Variable::kNotNegative, Variable::kWidth), own));
    }
  }
  if (!has_all_intervals) return {figures};
  // The four shares add up to 100, so all are controlled or none. A rare one could turn negative.
  const std::vector<ControlledFigure> shares = {
      figure("coverage", 100 * defined(Variable::kHeld), own),
      figure("lower-miss", 100 * defined(Variable::kAbove), own),
      figure("upper-miss", 100 * defined(Variable::kBelow), own),
      figure("negative", -100 * (defined(Variable::kNotNegative) + -1), own)};
  if (std::ranges::all_of(shares, [](const ControlledFigure& share) { return share.value >= 0; }))
    figures.insert(figures.end(), shares.begin(), shares.end());
  return {figures};
}

ControlledMeasures::Figures ControlledMeasures::of_pair(std::size_t estimator) const {
  if (tally_.paired.empty()) return {};
  const ControlledMeans both(tally_.paired[estimator], kControls);
  if (drops(both)) return {{}, true};
  if (!applies_ || !has_enough(both, Variable::kDefined)) return {};
  const auto defined = [&](std::size_t variable) {
    return mean_where(both, Variable::kDefined, variable);
  };
  const ValueWithGradient own =
      squares_about_v(defined(Variable::kV), defined(Variable::kSquaredV));
  const ValueWithGradient reference =
      squares_about_v(defined(Variable::kR), defined(Variable::kSquaredR));
  std::vector<ControlledFigure> figures = {
      figure("rb-reduction", 100 * (defined(Variable::kR) - defined(Variable::kV)) / v_, both)};
  if (std::min(own.value, reference.value) > 1e-6 * v_.value * v_.value)
    figures.push_back(figure("relative-efficiency", 100 * reference / own, both));
  return {figures};
}

}  // namespace jackpot
