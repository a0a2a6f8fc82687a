// A statistic that a script's function computes from the respondents of each domain.

#include <algorithm>

#include "core/base/checksum.hpp"
#include "core/base/options/registry.hpp"
#include "core/base/rounding.hpp"
#include "core/statistics/by_domain.hpp"
#include "studies/scripts/columns.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

/// A function, and what its calls are made of.
struct StatisticFunction {
  StatisticFunction(const Settings& entry, const Population& population)
      : function(find_function(entry["function"], "statistic")),
        columns(entry, population),
        signature(columns.signature(function.name(), "statistic", design_columns())),
        purpose(hash64("function " + function.name())) {}

  UserFunction& function;
  ScriptColumns columns;
  Signature signature;
  /// With the design, it decides the streams of seeds.
  std::uint64_t purpose;
};

/// The function on one sample. It has a call for each domain, and values once those are answered.
class FittedScript final : public FittedFunctional {
 public:
  FittedScript(const StatisticFunction& script, const WeightedElements& sample, Scratch& kept)
      : script_(script),
        sample_(sample),
        members_(sample, sample.elements.positions, kept),
        calls_(kept.take<FunctionCall>(sample.domains())),
        values_(kept.filled<double>(sample.domains(), NAN)),
        errors_(kept.filled(sample.domains(), 0.0)),
        precision_(kept.filled(sample.domains(), OwnPrecision{NAN, {NAN, NAN}})) {
    values = values_;
    errors = errors_;
    own_precision = precision_;
    const SampleOrigin* const origin = sample.elements.origin;
    const ElementDesign design(sample.elements, kept);
    Stream stream = origin == nullptr
                        ? Stream(script.purpose)
                        : Stream(origin->seed, script.purpose ^ origin->purpose, origin->replicate);
    for (Index d = 0; d < calls_.size(); ++d) {
      calls_[d] = {origin == nullptr ? 0 : origin->replicate + 1, draw_seed(stream),
                   static_cast<Index>(members_[d].size()),
                   sample_columns(script.columns, sample.elements, sample.multipliers, design,
                                  members_[d], script.signature.columns.size(), kept)};
      // A total has a value in an empty domain, but few other statistics do.
      calls_[d].may_fail = members_[d].empty() && !sample.domain_of.empty();
    }
  }

  std::span<const FunctionCall> calls() const { return calls_; }

  void accept(Index domain, std::span<const double> returned) {
    const auto part = [&](std::size_t i) -> double {
      return i < returned.size() ? returned[i] : NAN;
    };
    values_[domain] = part(0);
    errors_[domain] = error_of(part(0), domain);
    precision_[domain] = {part(1), {part(2), part(3)}};
  }

  /// Each call differs from the sample's own in its weights alone. It keeps the seed, so that a
  /// jackknife does not take the function's noise for the influence of a unit.
  void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                 EightLanes* reweighted_errors) const override {
    Scratch& scratch = weights.scratch();
    const std::span<const EightLanes> multipliers = weights.written_out();
    const std::size_t weight_column = script_.columns.all().size() + kWeightColumn;
    std::vector<FunctionCall> calls;
    std::vector<std::pair<Index, std::size_t>> places;
    for (Index d = 0; d < calls_.size(); ++d) {
      const std::span<const Index> members = members_[d];
      reweighted_values[d] = EightLanes::all(members.empty() ? values_[d] : NAN);
      reweighted_errors[d] = EightLanes::all(0);
      if (members.empty() || !std::isfinite(values_[d])) continue;
      for (std::size_t lane = 0; lane < weights.used(); ++lane) {
        const std::span<double> own = scratch.take<double>(members.size());
        for (std::size_t i = 0; i < own.size(); ++i)
          own[i] = sample_.elements.weights[members[i]] * multipliers[members[i]][lane];
        const std::span<const void*> columns = scratch.take<const void*>(calls_[d].columns.size());
        std::ranges::copy(calls_[d].columns, columns.begin());
        columns[weight_column] = own.data();
        calls.emplace_back(calls_[d]).columns = columns;
        places.emplace_back(d, lane);
      }
    }
    const auto receive = [&](std::size_t i, const CallResult& result) {
      if (result.values.empty()) return;
      const auto [d, lane] = places[i];
      reweighted_values[d][lane] = result.values[0];
      reweighted_errors[d][lane] = error_of(result.values[0], d);
      script_.function.note_reweighting(result.values[0] != values_[d]);
    };
    script_.function.call(script_.signature, calls, UserFunction::Use::kReplicateWeights, receive);
  }

  /// All NaN: only an estimator that is skipped for this statistic asks for them.
  std::span<const double> slopes(Index /*domain*/, Index /*term*/,
                                 Scratch& scratch) const override {
    return scratch.filled<double>(sample_.elements.size(), NAN);
  }

 private:
  /// The function's arithmetic is unknown, so this is the rounding of a sum of terms of one sign.
  double error_of(double value, Index domain) const {
    if (!std::isfinite(value)) return 0;
    return std::abs(value) * (blocked_rounding(members_[domain].size()) + sample_.rounding);
  }

  const StatisticFunction& script_;
  const WeightedElements& sample_;
  RespondentsByDomain members_;
  /// By domain.
  std::span<FunctionCall> calls_;
  std::span<double> values_;
  std::span<double> errors_;
  std::span<OwnPrecision> precision_;
};

class ScriptStatistic final : public Functional {
 public:
  ScriptStatistic(const Settings& entry, const Population& population)
      : place_(entry.place()), script_(entry, population) {}

  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override {
    const FittedFunctional* fitted = nullptr;
    fit_together(std::array{&sample}, {&fitted, 1}, memory);
    return *fitted;
  }

  /// All the calls go to the interpreter in one exchange.
  bool fits_together() const override { return true; }
  void fit_together(std::span<const WeightedElements* const> samples,
                    std::span<const FittedFunctional*> fitted, Memory memory) const override {
    std::vector<FittedScript*> owners;
    std::vector<FunctionCall> calls;
    for (std::size_t i = 0; i < samples.size(); ++i) {
      fitted[i] =
          owners.emplace_back(&memory.make<FittedScript>(script_, *samples[i], memory.kept));
      std::ranges::copy(owners.back()->calls(), std::back_inserter(calls));
    }
    const bool is_truth = samples[0]->elements.origin == nullptr;
    const std::size_t domains = samples[0]->domains();
    const auto receive = [&](std::size_t i, const CallResult& result) {
      owners[i / domains]->accept(i % domains, result.values);
      if (!is_truth) return script_.function.note_parts(result.values);
      if (result.error == nullptr) return;
      throw InputError(
          "{} failed on the population, where it gives the true value: {}\n  If it is for samples "
          "only, give a \"target\" in {}",
          script_.function.place(), *result.error, place_);
    };
    const auto use = is_truth ? UserFunction::Use::kIndispensable : UserFunction::Use::kSample;
    if (script_.function.call(script_.signature, calls, use, receive) && is_truth)
      has_random_truth_ = true;
  }

  std::size_t parts() const override { return script_.function.parts(); }
  std::vector<std::string> fixed_columns() const override {
    return names_of(script_.columns.all());
  }
  std::string needs_true_values() const override {
    return "a script's function receives its \"columns\" from the population, with no blanks and "
           "no imputed values. Write the statistic as a formula, or leave the item out of "
           "\"columns\"";
  }
  std::string objection(VarianceApproach approach) const override {
    if (approach == VarianceApproach::kReplicates) return "";
    return "a script's function has no linearised values. Use a jackknife or a bootstrap, or let "
           "it return its variance";
  }
  std::string caution(Index /*term*/) const override {
    if (!has_random_truth_) return "";
    return "its function draws random numbers, so its value in the population may be no truth. "
           "Give it a \"target\"";
  }

 private:
  std::string place_;
  StatisticFunction script_;
  /// Learnt while the truth is found, before threads share the statistic.
  mutable bool has_random_truth_ = false;
};

std::vector<StatisticTerm> read_function(const StatisticContext& context) {
  if (context.interval == IntervalKind::kWoodruff)
    context.entry["interval"].fail("is for a quantile's formula");
  const auto function = std::make_shared<const ScriptStatistic>(context.entry, context.population);
  return {{"", Statistic({{Statistic::Operation::kFunctional}}, {function})}};
}

}  // namespace

StatisticForm script_statistic_form() {
  return {
      "function",
      statistic_options(function_options(ValueType::Reads::kAnswers), kIntervalNames.size() - 1),
      read_function};
}

}  // namespace jackpot
