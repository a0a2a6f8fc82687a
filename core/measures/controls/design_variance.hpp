#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/design/design.hpp"

namespace jackpot {

/// Whether each draw of a stage is made afresh, with the same chances.
bool draws_independently(const Stage& stage);

/// The exact design variance of a weighted sample total, stage by stage.
class DesignVariance {
 public:
  /// By unit: a variable's total, and the variance of its estimate given that the unit is drawn.
  struct Totals {
    std::vector<double> totals;
    std::vector<double> variances;
  };

  /// The design's inclusion probabilities must be exact, and it must outlive this.
  explicit DesignVariance(const Design& design);

  /// Why the variance that some stage from `first_stage` on adds is unknown; empty if none is.
  std::string obstacle(std::size_t first_stage = 0) const;

  /// The Totals of a stage's groups, from those of its units. Where the variance of the stage's own
  /// draw is unknown, it is left out.
  Totals over_groups(std::size_t stage, const Totals& units) const;

 private:
  /// pi_kl / (pi_k pi_l) - 1 for a sampler's pairs.
  struct Dependence {
    /// If it is the same for all pairs.
    double shared = 0;
    /// Otherwise: for k > l, at k (k - 1) / 2 + l.
    std::vector<double> triangle = {};
  };

  std::string prepare(const Stage& stage, const Group& group);
  double variance_of_draw(const Stage& stage, const Group& group, const std::vector<double>& totals,
                          std::vector<double>& room) const;

  const Design& design_;
  std::map<const Sampler*, Dependence> dependences_;
  std::size_t tabulated_ = 0;
  /// By stage.
  std::vector<std::string> obstacles_;
};

}  // namespace jackpot
