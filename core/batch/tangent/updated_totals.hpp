#pragma once

#include "core/batch/tangent/moved_coefficients.hpp"
#include "core/batch/tangent/negative_weights.hpp"
#include "core/statistics/fitted_statistics.hpp"

namespace jackpot {

/// A jackknife's reweightings of functions of totals, where a Tangent is all that the step does.
///
/// When the coefficients move by g, the total of y moves by g . (the sum of slope y z). Such sums
/// are made once for the sample, so a reweighting visits only the rows that it changes.
class UpdatedTotals {
 public:
  /// A family of reweightings: how many there are, how many rows each eight of them change, and
  /// whether each changes a single row beside its rescaled run.
  struct Family {
    double count;
    double changed_rows;
    bool is_of_single_rows;
  };
  /// Null unless it applies, and is quicker than doing the step again. It lives in `scratch`.
  static UpdatedTotals* make(const Tangent* tangent, StepTreatment treatment,
                             std::span<const Statistic> statistics, const FittedStatistics& fitted,
                             const Family& family, Scratch& scratch);

  UpdatedTotals(const Tangent& tangent, const FittedStatistics& fitted, Scratch& scratch);

  /// What eight reweightings are: see ReplicateWeights::limit_to.
  struct Request {
    kernels::Lookup factors;
    std::size_t begin;
    std::size_t end;
    RescaledRun run;
  };
  /// As FittedStatistics::reweight, and adds to `events`, which has a place for each lane that
  /// counts. Returns false, with nothing done, where subtraction would cost too many digits.
  bool reweight(const Request& request, std::size_t first, std::span<EightLanes> out,
                std::span<std::uint8_t> events, Scratch& scratch);

 private:
  /// For one total, a row for each domain: the sum of slope y z by column, then the sum of f y, and
  /// the sum of its terms' absolute values.
  struct Sums {
    std::span<double> own;
    /// With the run rescaled, and where each row of that starts.
    std::span<double> rescaled;
    std::span<const double*> rows;
  };

  void add_rows(Index total, const RescaledRun& rows, std::span<double> sums) const;
  void rescale(const RescaledRun& run, Scratch& scratch);
  bool empties_a_domain(const FewChanges& changes, Scratch& scratch) const;

  Tangent::Shape shape_;
  Tangent::Terms terms_;
  const FittedStatistics& fitted_;
  MovedCoefficients coefficients_;
  NegativeWeightSearch negative_weights_;
  std::span<Sums> sums_;
  RescaledRun run_;
};

}  // namespace jackpot
