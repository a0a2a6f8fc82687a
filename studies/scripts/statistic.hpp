#pragma once

#include "core/sample/batch_functional.hpp"
#include "core/statistics/user_statistic.hpp"
#include "studies/scripts/columns.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {

class FittedScript;

/// A statistic that a script's function computes from the respondents of each domain.
class ScriptStatistic final : public UserStatistic, public BatchFunctional {
 public:
  ScriptStatistic(const Settings& entry, const Population& population);

  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override;
  void complete(Batch& batch, Unpacked& samples,
                std::span<const FittedFunctional* const> by_lane) const override;
  std::vector<double> population_values(const Domains* domains, Warnings& warnings) const override;
  std::vector<std::string> fixed_columns() const override;
  std::string needs_true_values() const override {
    return "a script's function receives its \"columns\" from the population, with no blanks and "
           "no imputed values. Write the statistic as a formula, or leave the item out of "
           "\"columns\"";
  }
  std::string objection(Route route) const override;

  /// Null unless the statistic is a script's.
  static const ScriptStatistic* of(const Statistic& statistic);
  UserFunction& function() const { return function_; }

 private:
  friend class FittedScript;

  std::string place_;
  Index population_rows_;
  UserFunction& function_;
  ScriptColumns columns_;
  Signature signature_;
  /// With the design, it decides the streams of seeds.
  std::uint64_t purpose_;
};

/// A ScriptStatistic on one sample. It has no values until its calls are answered.
class FittedScript final : public FittedFunctional {
 public:
  /// What the function returned beside the estimate; NaN for what it did not.
  struct Extras {
    std::size_t parts;
    double variance;
    double lower;
    double upper;
  };

  FittedScript(const ScriptStatistic& statistic, const WeightedElements& sample, Scratch& kept);

  /// Makes the call for each domain that has respondents, and lists those domains.
  void prepare_calls(const ElementDesign& design, std::uint64_t replicate, Stream& stream,
                     Scratch& kept, std::vector<FunctionCall>& calls,
                     std::vector<Index>& domains) const;
  void accept(Index domain, std::span<const double> returned) const;
  const Extras& extras(Index domain) const { return parts_[domain].extras; }

  void replicate(const ReplicateWeights& weights, Eight* replicate_values,
                 Eight* replicate_errors) const override;
  std::span<const double> slopes(Index domain, Index term, Scratch& scratch) const override;

 private:
  struct Part {
    /// The domain's responding elements.
    std::span<const Index> members;
    FunctionCall call;
    Extras extras;
  };

  double error_of(double value, Index domain) const;

  const ScriptStatistic& statistic_;
  const WeightedElements& sample_;
  /// By domain.
  std::span<Part> parts_;
  std::span<double> values_;
  std::span<double> errors_;
};

}  // namespace jackpot
