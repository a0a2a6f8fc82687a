#pragma once

#include <string_view>
#include <vector>

#include "core/measures/controlled_means.hpp"
#include "core/measures/layout.hpp"
#include "core/measures/value_with_gradient.hpp"

namespace jackpot {

struct ControlledFigure {
  std::string_view measure;
  double value;
  double se;
  /// The part of it that comes from the estimator's own replicates.
  double own_se;
  /// Whether it follows from the design, whatever replicates were drawn.
  bool is_proved = false;
};

/// One statistic's measures with control variates: the same functions, of controlled means. Each
/// list is empty where no control applies, or too few replicates gave a value.
class ControlledMeasures {
 public:
  struct Figures {
    std::vector<ControlledFigure> list = {};
    /// Whether the controls were dropped, because the replicates are unlike what they expect: see
    /// ControlledMeans::is_typical. The list then has only what is proved.
    bool are_dropped = false;
  };

  ControlledMeasures(const ControlTally& tally, double truth, const Foreknowledge& known);

  Figures of_estimate() const;
  /// mse-ratio.
  Figures of_rival() const;
  /// The measures of intervals are left out unless every sample with a variance has one.
  Figures of_estimator(std::size_t estimator, bool has_all_intervals) const;
  /// Against the reference estimator.
  Figures of_pair(std::size_t estimator) const;

 private:
  /// `own` may be over the first replicates only.
  ControlledFigure figure(std::string_view measure, const ValueWithGradient& f,
                          const ControlledMeans& own) const;
  bool drops(const ControlledMeans& own) const { return !own.is_typical() || !point_.is_typical(); }
  /// The mean of (x - V)^2, from those of x and x^2.
  ValueWithGradient squares_about_v(const ValueWithGradient& mean,
                                    const ValueWithGradient& square) const;

  const ControlTally& tally_;
  double truth_;
  bool is_linear_;
  /// See ControlledMeans::cautious_variance.
  double miss_;
  ControlledMeans point_;
  bool applies_ = false;
  ValueWithGradient bias_;
  ValueWithGradient mse_;
  ValueWithGradient v_;
};

}  // namespace jackpot
