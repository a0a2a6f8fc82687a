#pragma once

#include <optional>
#include <string>

#include "core/sample/replicate_weights.hpp"

namespace jackpot {

class Tangent;

/// A step, done on one sample. It lives in Memory::kept.
class FittedStep {
 public:
  /// The multipliers that come out. A nonrespondent keeps the one that it came with.
  std::span<const double> multipliers;
  Failure failure = Failure::kNone;
  /// If it imputes: the item's number, and the values that come out for every respondent.
  std::optional<Index> item;
  ByFeature values;
  /// Whether it reads ReplicateWeights::counts(), and not the factors, beside the multipliers.
  bool reads_counts = false;

  /// Forwards: does the step again in each reweighting, to its weights or its imputed values.
  virtual void repeat(ReplicateWeights& weights) const = 0;

  /// Backwards, by the chain rule. On entry `slopes` holds a statistic's derivative by each
  /// multiplier that comes out of the step; on return, by each that goes in. A step that also reads
  /// the design weights then adds to `direct` the derivative by a factor on each of them, or by
  /// each element's count if it `reads_counts`. `slopes` and `direct` may be one array.
  virtual void pull_back(std::span<double> slopes, std::span<double> direct,
                         Scratch& scratch) const = 0;

  /// Backwards, for a step that imputes: from a statistic's derivative by each of `values`, adds to
  /// `slopes` the derivative by each multiplier that goes in.
  virtual void pull_back_values(ByFeature /*by_value*/, std::span<double> /*slopes*/,
                                Scratch& /*scratch*/) const {}

  /// For a step that sets the counts, before pull_back(): from the derivative by each count, it
  /// adds to `slopes` that by each multiplier that comes out, and to `direct` that by each factor.
  virtual void pull_back_counts(std::span<const double> /*by_count*/, std::span<double> /*slopes*/,
                                std::span<double> /*direct*/, Scratch& /*scratch*/) const {}

  /// After a failure: what stood in the way, for a message.
  virtual std::string explain(Scratch& /*scratch*/) const { return ""; }

  /// A shortcut of the built-in steps, for many domains and for jackknives.
  virtual const Tangent* tangent() const { return nullptr; }

 protected:
  ~FittedStep() = default;
};

/// One adjustment of the weights or values, prepared on the population. Threads and scenarios share
/// it.
class Step {
 public:
  virtual ~Step() = default;

  /// Does the step on one sample. The arguments last as long as the result.
  virtual const FittedStep& fit(const Elements& elements, std::span<const double> incoming,
                                Memory memory) const = 0;

  /// Whether the weights that come out are tied to the population's totals, so that they do not
  /// grow with the design weights.
  virtual bool fixes_totals() const { return false; }
  virtual Imputes imputes() const { return {}; }
  /// Why estimators that take this approach cannot allow for it; empty if they can.
  virtual std::string objection(VarianceApproach /*approach*/) const { return ""; }
  /// Why estimators that look at it in this way may mislead; usually empty.
  virtual std::string caution_for(const Scrutiny& /*scrutiny*/) const { return ""; }
  /// Whether the respondents' weights that come out stand for the nonrespondents too.
  virtual bool makes_up_for_nonresponse() const { return false; }
  /// Whether no earlier step may have made up for the nonrespondents.
  virtual bool needs_unadjusted_weights() const { return false; }
};

}  // namespace jackpot
