#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "core/base/expression/expression.hpp"
#include "core/sample/replicate_weights.hpp"
#include "core/statistics/intervals/interval_kind.hpp"

namespace jackpot {

/// One sample with its final weights, cut into domains.
struct WeightedElements {
  const Elements& elements;
  std::span<const double> multipliers;
  /// The multipliers' relative error.
  double rounding;
  /// Each element's domain; empty if the whole sample is one.
  std::span<const Index> domain_of;
  /// By domain, its number of respondents. If the whole sample is one, the number of its elements.
  std::span<const Index> counts;
  /// For each of the functional's inputs(), values by element that replace the population's. The
  /// list, or any array in it, may be empty.
  std::span<const std::span<const double>> inputs = {};

  std::size_t domains() const { return counts.size(); }
  std::span<const double> input(std::size_t number) const {
    return inputs.empty() ? std::span<const double>() : inputs[number];
  }
  Index domain(std::size_t element) const { return domain_of.empty() ? 0 : domain_of[element]; }
  bool holds(Index domain, std::size_t element) const {
    return domain_of.empty() || domain_of[element] == domain;
  }
};

/// A Functional on one sample. It lives in Memory::kept.
///
/// Its results are by domain, then by term. One that is not finite is a counted failure, as most
/// are in a domain with no respondent; a total is 0 there. Each comes with a bound on its rounding
/// error: see rounding.hpp.
class FittedFunctional {
 public:
  std::span<const double> values;
  std::span<const double> errors;
  /// By domain: why it has no values, and why some reweighting had none, as replicate() notes. Both
  /// are empty unless the functional names_failures().
  std::span<const Failure> failures = {};
  std::span<Failure> replicate_failures = {};
  /// What the functional itself says of a result's precision; NaN for what it does not say.
  struct OwnPrecision {
    double variance;
    Limits limits;
    double p_value = NAN;
  };
  /// By result. Empty unless the functional has more than one of parts().
  std::span<const OwnPrecision> own_precision = {};

  /// Forwards: writes `values` and `errors` as they are in each of the eight reweightings.
  virtual void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                         EightLanes* reweighted_errors) const = 0;

  /// Backwards: one result's derivative by each element's multiplier.
  virtual std::span<const double> slopes(Index domain, Index term, Scratch& scratch) const = 0;
  /// If it also reads ReplicateWeights::counts(): the derivative by each element's count.
  virtual std::span<const double> direct_slopes(Index /*domain*/, Index /*term*/,
                                                Scratch& /*scratch*/) const {
    return {};
  }
  /// If the functional has_input_slopes(): the derivative by each element's value of an input.
  virtual std::span<const double> input_slopes(Index /*domain*/, Index /*term*/,
                                               std::size_t /*input*/, Scratch& /*scratch*/) const {
    return {};
  }
  /// If it reads an item: adds `factor` times the derivative by each imputed value.
  virtual void add_value_slopes(Index /*domain*/, Index /*term*/, double /*factor*/, Index /*item*/,
                                ByFeature /*by_feature*/, Scratch& /*scratch*/) const {}
  /// The results that lie a margin below and above one, as the functional measures distance.
  virtual Limits limits(std::size_t result, double margin) const {
    return {values[result] - margin, values[result] + margin};
  }

 protected:
  ~FittedFunctional() = default;
};

/// A number that a statistic's formula reads from the weighted rows, such as a total. Threads and
/// scenarios share it.
class Functional {
 public:
  virtual ~Functional() = default;

  /// How many results it has in each domain.
  virtual std::size_t terms() const { return 1; }
  /// The argument lasts as long as the result.
  virtual const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const = 0;
  /// Whether several samples cost less together than one by one, as in another process. If so,
  /// fit_together() gets all those of a batch. It writes what fit() would give for each.
  virtual bool fits_together() const { return false; }
  virtual void fit_together(std::span<const WeightedElements* const> samples,
                            std::span<const FittedFunctional*> fitted, Memory memory) const {
    for (std::size_t i = 0; i < samples.size(); ++i) fitted[i] = &fit(*samples[i], memory);
  }
  /// How many numbers it gives for a result: 1; 2 with a variance of its own; 3 with limits; or 4
  /// with both. It is 0 while that is still unknown.
  virtual std::size_t parts() const { return 1; }
  /// The formulas of a row whose values WeightedElements::inputs may replace.
  virtual std::vector<Expression> inputs() const { return {}; }
  /// Whether a term has a derivative by the inputs' values, and whether it may be fitted again to
  /// the values that a reweighting imputes.
  virtual bool has_input_slopes(Index /*term*/) const { return false; }
  virtual bool can_refit() const { return true; }
  /// The population's columns that it reads in any other way.
  virtual std::vector<std::string> fixed_columns() const = 0;
  /// Why an item cannot be among fixed_columns(), to end the message that refuses one.
  virtual std::string needs_true_values() const { return "imputed values cannot stand in there"; }
  /// Whether a term changes smoothly with the weights, as a quantile does not.
  virtual bool is_smooth(Index /*term*/) const { return true; }
  /// Whether it solves equations, and says why where it cannot.
  virtual bool names_failures() const { return false; }
  /// Such a cause in a user's words.
  virtual std::string explain(Failure /*cause*/) const { return ""; }
  /// Why estimators that look at it in this way may mislead; usually empty.
  virtual std::string caution_for(const Scrutiny& /*scrutiny*/) const { return ""; }
  /// What the user should know about a term on this population; usually nothing.
  virtual std::string caution(Index /*term*/) const { return ""; }
  /// Whether it stays the same when all weights are multiplied alike.
  virtual bool is_scale_free() const { return true; }
  /// Why estimators that take this approach cannot serve it; empty if they can.
  virtual std::string objection(VarianceApproach /*approach*/) const { return ""; }
};

}  // namespace jackpot
