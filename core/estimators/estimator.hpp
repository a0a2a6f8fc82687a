#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/base/options/option.hpp"
#include "core/base/settings.hpp"
#include "core/base/warnings.hpp"
#include "core/batch/batch.hpp"

namespace jackpot {

class DoubleSums;
class PairTables;

/// An event bit, set with kReplicateFailed where no step failed in a reweighting, but the statistic
/// had no value under it.
inline constexpr std::uint8_t kLeftUndefined = 4;

/// Where an estimator writes its results for a batch.
struct Output {
  /// One row for each statistic, 0 at the start. A value left not finite is a counted failure.
  std::span<const LaneMatrix> variance;
  /// The same shape, for an estimator that gives its own intervals.
  std::span<const LaneMatrix> lower;
  std::span<const LaneMatrix> upper;
  /// For each lane: the cause of its failures, where it is not just an undefined formula.
  std::span<Failure> failure;
  /// For each lane: Event bits.
  std::span<std::uint8_t> events;
  /// Takes quadratic forms, to add them to `variance` once all estimators have run.
  DoubleSums& double_sums;
  /// For an estimator that reports events, by statistic and lane: the failures and events of that
  /// statistic alone. `failure` and `events` count for all statistics.
  std::span<const std::span<Failure>> own_failure = {};
  std::span<const std::span<std::uint8_t>> own_events = {};
  /// One row for each statistic, for an estimator that passes on a function's own test. Empty
  /// unless some statistic has a `null`.
  std::span<const LaneMatrix> p_value = {};
};

/// A variance estimator prepared for one scenario. The constructor reads the options, refuses a
/// design that does not fit, and computes all that no sample changes. Threads share one object.
class Estimator {
 public:
  virtual ~Estimator() = default;

  virtual void estimate(Batch& batch, const Output& output) const = 0;

  /// Whether it uses random numbers of its own, which an exact study cannot enumerate.
  virtual bool is_random() const { return false; }
  /// Whether it writes Output::lower and upper, in place of the normal or t interval.
  virtual bool gives_intervals() const { return false; }
  /// Whether it forms replicate weights and reports their events.
  virtual bool reports_events() const { return false; }
  virtual VarianceApproach route() const { return VarianceApproach::kLinearized; }
  /// Why it cannot serve a statistic; empty if it can.
  virtual std::string objection(const Statistic& /*statistic*/) const { return ""; }
  /// Whether it is meant for a statistic at all. If not, the pair is left out without a warning.
  virtual bool is_meant_for(const Statistic& /*statistic*/) const { return true; }
  /// Whether it gives a statistic only intervals, so that the variances it writes mean nothing.
  virtual bool lacks_variance(const Statistic& /*statistic*/) const { return false; }
  /// Why its results for a statistic may mislead; usually empty.
  virtual std::string caution(const Statistic& /*statistic*/) const { return ""; }
  /// Whether each of its reweightings changes one unit or a few, which suits only what is smooth.
  virtual bool moves_one_unit() const { return false; }

  /// How its reweightings and linearised values allow for the procedure's steps.
  StepTreatment allowance() const { return allowance_; }
  void allow(StepTreatment allowance) { allowance_ = allowance; }
  /// Whether it has no variance for a sample with a lonely unit in the second phase.
  bool needs_second_phase_pairs() const { return needs_second_phase_pairs_; }
  void require_second_phase_pairs() { needs_second_phase_pairs_ = true; }

 private:
  StepTreatment allowance_ = StepTreatment::kRepeat;
  bool needs_second_phase_pairs_ = false;
};

/// What an estimator's constructor may use.
struct EstimatorContext {
  /// Its entry in the study file. options.fail(...) says that the method does not fit the study,
  /// and options["key"].fail(...) that an option is wrong. Both name the place.
  Settings options;
  const Plan& plan;
  /// Identifies its own random streams: pass it to Batch::streams.
  std::uint64_t purpose;
  /// The level of the intervals, as a fraction.
  double confidence;
  Warnings& warnings;
  /// The PairTables that the scenario's estimators share.
  std::map<std::string, std::shared_ptr<const PairTables>>& pair_tables;
  /// For columns that the options name.
  const Population* population = nullptr;
};

/// A variance estimation method, as `jackpot list` shows it.
struct EstimatorMethod {
  using Option = jackpot::Option;

  std::string name;
  std::string summary;
  /// The designs that it fits.
  std::string designs;
  std::string source;
  std::vector<Option> options = {};
  /// Whether it allows for calibration and other steps, as any does that takes its values from
  /// Batch or Sample::reweight_psus. If not, a study with steps refuses it.
  bool calibrates = false;
  /// Whether it applies a finite population correction, whatever its options.
  bool always_fpc = false;
  std::unique_ptr<Estimator> (*make)(const EstimatorContext&) = nullptr;
  /// Whether it compares PSUs across strata, and so has an estimate where a stratum has just one.
  bool joins_strata = false;
  /// Whether it is made for designs of two phases.
  bool two_phases = false;
  /// Whether a certain unit adds nothing to it, though it has no finite population correction.
  bool sets_certain_aside = false;
  /// Whether it passes on the variances that statistics give for themselves.
  bool passes_on_own_variances = false;
  /// Whether a user's function computes it, so that what it needs of the design is unknown.
  bool is_opaque = false;

  bool offers(std::string_view option) const {
    return std::ranges::count(options, option, &Option::name) > 0;
  }
};

/// The usual value of EstimatorMethod::make.
template <class Method>
std::unique_ptr<Estimator> make_estimator(const EstimatorContext& context) {
  return std::make_unique<Method>(context);
}

}  // namespace jackpot
