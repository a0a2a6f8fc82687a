#pragma once

#include <vector>

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// The `certain` option of the estimators that compare PSUs. By default a certain PSU is one more
/// PSU of its stratum. With "stratum" it is a stratum itself, whose PSUs are the units drawn within
/// it, and so on down. A row that is certain throughout then adds nothing.
class CertainPsus {
 public:
  /// The uncertain units of a stratum, or of a cluster that every sample holds.
  struct Stratum {
    std::size_t stage;
    Index group;
    /// How many PSUs a sample has in it.
    Index n;
  };

  static Option option();

  /// Whether an estimator's entry asks for "stratum", whatever the design.
  static bool asks_for_strata(const Settings& options, const EstimatorMethod& method) {
    return method.offers("certain") && options.text("certain", "") == "stratum";
  }

  explicit CertainPsus(const EstimatorContext& context);

  /// Whether the option is "stratum" and the design has a certain PSU.
  bool are_strata() const { return are_strata_; }
  /// The strata within which PSUs are compared, stage by stage.
  const std::vector<Stratum>& strata() const { return strata_; }

 private:
  bool are_strata_;
  std::vector<Stratum> strata_;
};

}  // namespace jackpot
