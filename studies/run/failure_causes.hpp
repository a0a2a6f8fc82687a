#pragma once

#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "core/measures/tally.hpp"
#include "studies/study/outline.hpp"
#include "studies/study/scenario.hpp"

namespace jackpot {

/// Puts failures into words. A tally keeps only their causes and first replicates, so the first
/// case of each kind is replayed.
class FailureCauses {
 public:
  explicit FailureCauses(const Outline& outline) : outline_(outline) {}

  /// Whether an estimate of scenario number `index` failed in a way not yet explained.
  bool has_unexplained(std::size_t index, const Tally& tally) const;
  /// Adds a warning for each kind of failed estimate that is not yet explained.
  void explain_estimates(std::size_t index, const Scenario& scenario, const Tally& tally);
  /// Adds the estimators' failures, for a trial that has no other report of them.
  void list_estimators(std::size_t index, const Tally& tally);

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  /// The estimator, or "" for the estimate; the procedure; whether it is a domain's; the cause.
  using Kind = std::tuple<std::string, std::string, bool, std::size_t>;

  Kind kind(std::size_t index, std::size_t output, const std::string& estimator,
            std::size_t cause) const;
  std::string place(std::size_t index, std::size_t output) const;

  const Outline& outline_;
  std::set<Kind> known_;
  std::vector<std::string> warnings_;
};

}  // namespace jackpot
