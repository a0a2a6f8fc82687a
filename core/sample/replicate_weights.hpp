#pragma once

#include <array>
#include <cassert>
#include <utility>

#include "core/base/failure.hpp"
#include "core/base/kernels/weight_kernels.hpp"
#include "core/sample/elements.hpp"

namespace jackpot {

/// How a variance estimator allows for the steps of the procedure.
enum class StepTreatment : std::uint8_t {
  /// Each is done again.
  kRepeat,
  /// A step that solves equations takes one linear step from the sample's solution.
  kOneStep,
  /// None is: the final weights count as design weights.
  kFixed,
  /// Each is done again, but imputed values count as observed.
  kObserved,
  /// As kOneStep, but imputed values count as observed.
  kOneStepObserved
};

inline bool imputes_again(StepTreatment treatment) {
  return treatment == StepTreatment::kRepeat || treatment == StepTreatment::kOneStep;
}
inline bool takes_one_step(StepTreatment treatment) {
  return treatment == StepTreatment::kOneStep || treatment == StepTreatment::kOneStepObserved;
}

/// What a variance estimator asks of the steps and the statistics.
enum class VarianceApproach : std::uint8_t { kLinearized, kReplicates };

/// How an estimator looks at a step or a statistic, which decides what it can miss.
struct Scrutiny {
  VarianceApproach route;
  /// Whether each reweighting changes one unit alone, as a jackknife's does.
  bool moves_one_unit;
  /// Whether earlier steps have made the weights depend on the sample.
  bool weights_vary;
};

/// A run of elements, from `begin` to `end`, whose weights many reweightings multiply by one
/// factor, as a jackknife does those of a large stratum.
struct RescaledRun {
  std::size_t begin = 0;
  std::size_t end = 0;
  double factor = 1;

  bool operator==(const RescaledRun&) const = default;
};

/// One sample's sums by class of some values, and of their absolute values. They are made once, and
/// serve all its reweightings.
struct ClassSums {
  const Index* classes = nullptr;
  std::span<double> sums;
  std::span<double> sizes;
  /// The same after the last run that was rescaled.
  RescaledRun run = {};
  std::span<double> rescaled_sums = {};
  std::span<double> rescaled_sizes = {};
};

/// Eight sets of replicate weights for one sample, a reweighting in each lane. They start as an
/// estimator's factors on the design weights, and each step of the procedure changes them in turn.
class ReplicateWeights {
 public:
  /// The first `used` lanes count; the others hold any finite numbers. Tables that are given here,
  /// and those taken from `scratch`, must last as long as the weights.
  ReplicateWeights(const Elements& elements, const kernels::Lookup& factors, std::size_t used,
                   StepTreatment treatment, Scratch& scratch)
      : elements_(elements),
        scratch_(scratch),
        factors_(factors),
        counts_(factors),
        first_(factors),
        used_(used),
        treatment_(treatment) {
    assert(used <= EightLanes::kLanes);
    assert(kernels::covers(factors, elements.size()));
  }

  /// Reweightings whose factors are all 1.
  static ReplicateWeights unchanged(const Elements& elements, std::size_t used,
                                    StepTreatment treatment, Scratch& scratch);

  std::size_t used() const { return used_; }
  StepTreatment allowance() const { return treatment_; }
  Scratch& scratch() const { return scratch_; }
  /// The estimator's factors, as they were before any step.
  const kernels::Lookup& factors() const { return factors_; }
  double factor(std::size_t element, std::size_t lane) const {
    return entry(factors_, element, lane);
  }
  /// How many rows each element stands for, so that each has the weight w / count. It is the
  /// factor, unless a second phase says otherwise.
  const kernels::Lookup& counts() const { return counts_; }
  double count(std::size_t element, std::size_t lane) const {
    return entry(counts_, element, lane);
  }
  double multiplier(std::size_t element, std::size_t lane) const {
    return entry(first_, element, lane) *
           (second_.rows == nullptr ? 1 : entry(second_, element, lane));
  }

  /// Says that the factors are 1 but for the elements from `begin` to `end`, as in a jackknife.
  /// The functions that take a sample's own sums then visit those elements alone.
  void limit_to(std::size_t begin, std::size_t end) { limit_to(begin, end, {}); }
  /// The same, but the factors are the run's in the rest of a run that holds those elements.
  void limit_to(std::size_t begin, std::size_t end, const RescaledRun& run);
  /// Before any step: makes the factors act on the second phase alone. The multipliers and counts
  /// keep them, and factors() becomes 1.
  void spare_first_phase() {
    factors_ = unchanged(elements_, used_, treatment_, scratch_).factors_;
  }

  /// Writes the sums by class of multiplier * value, for values that are not negative. `own` has
  /// them for the sample's multipliers.
  void sum_by_class(std::span<const double> values, const Index* classes,
                    std::span<const double> own, EightLanes* sums) const;
  /// The same, where `known` keeps the sample's sums from call to call, in memory from `home`.
  void sum_by_class(std::span<const double> values, const Index* classes, ClassSums& known,
                    Scratch& home, std::span<EightLanes> sums) const;
  /// The same for factor * value.
  void sum_factors_by_class(std::span<const double> values, const Index* classes, ClassSums& known,
                            Scratch& home, std::span<EightLanes> sums) const;
  /// As the sum() below, but after limit_to() and multiply_by_class() it starts from the sample's
  /// sums by class. `known` keeps those from call to call, in memory from `home`.
  void sum(std::span<const double> values, ClassSums& known, Scratch& home, EightLanes& sum,
           EightLanes& size) const;

  /// The sum of multiplier * value over the elements, and the sum of the terms' absolute values.
  void sum(std::span<const double> values, EightLanes& sum, EightLanes& size) const {
    kernels::weighted_sum(first_, second_, values, &sum, &size);
  }
  /// Adds each element's multiplier * value to its class's sum, and the absolute value to `sizes`.
  void add(std::span<const double> values, const Index* classes, EightLanes* sums,
           EightLanes* sizes = nullptr) const {
    kernels::add_weighted(first_, second_, values, classes, sums, sizes);
  }
  /// The multipliers by element, in a new array.
  std::span<EightLanes> written_out() const;

  /// Multiplies each element's multipliers by its row of a table.
  void multiply(std::span<const EightLanes> table, const Index* row_of);
  /// multiply() for a table by class, where `classes` lasts as long as the sample.
  void multiply_by_class(std::span<const EightLanes> table, const Index* classes);
  /// Takes new multipliers by element.
  void replace(std::span<const EightLanes> multipliers);
  /// Takes new counts by element.
  void recount(std::span<const EightLanes> counts);

  /// Room for an item's values in each reweighting: by feature, then by element. The step that
  /// imputes the item fills in the recipients'.
  std::span<EightLanes> impute(Index item);
  /// What was written to impute(item); null where the reweightings keep the sample's values.
  const EightLanes* imputed(Index item) const {
    return imputed_.empty() ? nullptr : imputed_[item];
  }

  /// A failed reweighting keeps its first cause, and the weights that the step last tried.
  void fail(std::size_t lane, Failure cause) {
    if (failures_[lane] == Failure::kNone) failures_[lane] = cause;
  }
  Failure failure(std::size_t lane) const { return failures_[lane]; }
  /// For each lane, Event bits.
  std::array<std::uint8_t, EightLanes::kLanes> events() const;

 private:
  static double entry(const kernels::Lookup& table, std::size_t element, std::size_t lane) {
    assert(lane < EightLanes::kLanes && table.row_of[element] < table.row_count);
    return table.rows[table.row_of[element] * table.stride + lane];
  }
  bool has_few_changes() const { return changes_.rows != nullptr && second_.rows == nullptr; }
  /// The sums and sizes of `count` classes, with the run rescaled and nothing else changed.
  std::pair<std::span<const double>, std::span<const double>> before_changes(
      std::span<const double> values, const Index* classes, std::size_t count, ClassSums& known,
      Scratch& home) const;
  void add_changes(std::span<const double> values, const Index* classes,
                   std::span<const double> before, EightLanes* sums) const;

  const Elements& elements_;
  Scratch& scratch_;
  kernels::Lookup factors_;
  kernels::Lookup counts_;
  /// The multipliers are the product of these two.
  kernels::Lookup first_;
  kernels::Lookup second_;
  /// The factors less the run's, for the elements from begin_ to end_. limit_to() sets it, and
  /// replace() empties it.
  kernels::Lookup changes_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  RescaledRun run_;
  /// Whether second_ came from multiply_by_class().
  bool has_classes_ = false;
  std::size_t used_;
  StepTreatment treatment_;
  std::array<Failure, EightLanes::kLanes> failures_ = {};
  std::span<const EightLanes*> imputed_;
};

/// A table of EightLanes as the kernels read it.
inline kernels::Lookup look_up_in(std::span<const EightLanes> table, const Index* row_of) {
  return {reinterpret_cast<const double*>(table.data()), EightLanes::kLanes, table.size(), row_of};
}

/// Each value in all eight lanes.
std::span<EightLanes> in_all_lanes(std::span<const double> values, Scratch& scratch);

}  // namespace jackpot
