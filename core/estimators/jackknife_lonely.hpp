#pragma once

#include "core/estimators/lonely.hpp"

namespace jackpot {

/// The `lonely` option as R's survey applies it to a stratified jackknife. "average" inflates by
/// the share of PSUs, not of strata, and "adjust" deletes the stratum and scales up the others.
class JackknifeLonelyStrata {
 public:
  explicit JackknifeLonelyStrata(const EstimatorContext& context, bool removable_only = false);

  const std::vector<Index>& strata() const { return lonely_.strata(); }

  /// Applies the choice to variances that hold the other strata's sum.
  void finish(Batch& batch, const Output& output) const;

 private:
  void delete_strata(Batch& batch, std::size_t lane, const Output& output) const;

  LonelyStrata lonely_;
};

}  // namespace jackpot
