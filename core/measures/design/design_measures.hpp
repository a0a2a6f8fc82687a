#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/base/settings.hpp"
#include "core/batch/batch.hpp"

namespace jackpot {

/// A study's `design_measures`: how well each sample is balanced and spread.
class DesignMeasures {
 public:
  DesignMeasures() = default;
  DesignMeasures(const Settings& study, const Design& design);

  /// The measures that the design has, stage by stage: "imbalance(x)" for each balancing variable,
  /// and "spread". After the first stage they are "imbalance(stage2: x)" and "spread(stage2)".
  const std::vector<std::string>& names() const { return names_; }

  /// A row for each of names(); NaN where a sample has none.
  LaneMatrix of(Batch& batch) const;

 private:
  bool imbalance_ = false;
  bool spread_ = false;
  std::vector<std::string> names_;
};

/// Refuses a study that asks for a measure that is not among the `names` of all its designs.
void require_design_measures(const Settings& study, const std::vector<std::string>& names);

bool is_design_measure(std::string_view measure);

}  // namespace jackpot
