// A statistic that a script's function computes from the respondents of each domain.

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "core/base/checksum.hpp"
#include "core/base/options/registry.hpp"
#include "core/base/rounding.hpp"
#include "core/population/text/encoding.hpp"
#include "core/statistics/by_domain.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/scripts/columns.hpp"
#include "studies/scripts/function_terms.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

/// A function, and what its calls are made of.
struct StatisticFunction {
  StatisticFunction(const Settings& entry, const Population& population)
      : place(entry.place()),
        function(find_function(entry["function"], kStatisticRole)),
        columns(entry, population, function),
        signature(columns.signature(design_columns())),
        purpose(hash64("function " + function.name())),
        known_terms(FunctionTerms::of(entry)),
        term_names(known_terms.names()) {
    for (const std::string& name : term_names) term_numbers.emplace(name, term_numbers.size());
    signature.has_terms = !term_names.empty();
  }

  std::size_t terms() const { return std::max<std::size_t>(term_names.size(), 1); }

  /// Calls `visit` with the number of each term that the result has, and its position there.
  template <class Visit>
  void for_each_term(const CallResult& result, Visit visit) const {
    if (result.values.empty()) return;
    if (result.terms.empty()) {
      if (term_names.empty()) return visit(0, 0);
      if (!std::isfinite(result.values[0])) return;
      throw InputError("{} returned a number with no name, where {} has the terms {}",
                       function.place(), place, excerpt(join(term_names)));
    }
    const bool are_open = known_terms.learn(result);
    for (std::size_t at = 0; at < result.terms.size(); ++at) {
      if (const auto found = term_numbers.find(result.terms[at]); found != term_numbers.end()) {
        visit(found->second, at);
      } else if (!are_open) {
        throw InputError(
            "{} returned the term \"{}\", which its first calls did not. Name every term in the "
            "\"target\" of {}, as in {{\"{}\": 0.5}}",
            function.place(), result.terms[at], place, result.terms[at]);
      } else if (term_names.empty() && std::isfinite(result.values[at])) {
        // Any value will do until the study is prepared again with the terms.
        visit(0, at);
      }
    }
  }

  std::string place;
  UserFunction& function;
  ScriptColumns columns;
  Signature signature;
  /// With the design, it decides the streams of seeds.
  std::uint64_t purpose;
  FunctionTerms& known_terms;
  /// Empty if it gives a single result.
  std::vector<std::string> term_names;
  std::unordered_map<std::string, Index> term_numbers;
};

/// The function on one sample. It has a call for each domain, and values once those are answered.
class FittedScript final : public FittedFunctional {
 public:
  FittedScript(const StatisticFunction& script, const WeightedElements& sample, Scratch& kept)
      : script_(script),
        sample_(sample),
        members_(sample, sample.elements.positions, kept),
        calls_(kept.take<FunctionCall>(sample.domains())),
        values_(kept.filled<double>(sample.domains() * script.terms(), NAN)),
        errors_(kept.filled(values_.size(), 0.0)),
        precision_(kept.filled(values_.size(), OwnPrecision{NAN, {NAN, NAN}})) {
    values = values_;
    errors = errors_;
    own_precision = precision_;
    const SampleOrigin* const origin = sample.elements.origin;
    const ElementDesign design(sample.elements, kept);
    const std::span<const double> whole =
        sample.domain_of.empty() ? std::span<const double>()
                                 : describe_whole_sample(sample.elements, design, kept);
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
      calls_[d].whole_sample = whole;
    }
  }

  std::span<const FunctionCall> calls() const { return calls_; }

  void accept(Index domain, const CallResult& result) {
    const std::size_t parts = result.width();
    script_.for_each_term(result, [&](Index term, std::size_t at) {
      const auto part = [&](std::size_t i) { return result.values[i * result.results() + at]; };
      const std::size_t own = domain * script_.terms() + term;
      values_[own] = part(0);
      errors_[own] = error_of(part(0), domain);
      if (parts == 2 || parts > 3) precision_[own].variance = part(1);
      if (parts > 2) precision_[own].limits = {part(parts == 3 ? 1 : 2), part(parts == 3 ? 2 : 3)};
      if (parts > 4) precision_[own].p_value = part(4);
    });
  }

  /// Each call differs from the sample's own in its weights alone. It keeps the seed, so that a
  /// jackknife does not take the function's noise for the influence of a unit.
  void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                 EightLanes* reweighted_errors) const override {
    Scratch& scratch = weights.scratch();
    const std::span<const EightLanes> multipliers = weights.written_out();
    const std::size_t weight_column = script_.columns.all().size() + kWeightColumn;
    const std::size_t terms = script_.terms();
    std::vector<FunctionCall> calls;
    std::vector<std::pair<Index, std::size_t>> places;
    for (Index d = 0; d < calls_.size(); ++d) {
      const std::span<const Index> members = members_[d];
      bool has_value = false;
      for (std::size_t own = d * terms; own < (d + 1) * terms; ++own) {
        reweighted_values[own] = EightLanes::all(members.empty() ? values_[own] : NAN);
        reweighted_errors[own] = EightLanes::all(0);
        has_value = has_value || std::isfinite(values_[own]);
      }
      if (members.empty() || !has_value) continue;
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
      const Index d = places[i].first;
      script_.for_each_term(result, [&](Index term, std::size_t at) {
        const std::size_t own = d * terms + term;
        reweighted_values[own][places[i].second] = result.values[at];
        reweighted_errors[own][places[i].second] = error_of(result.values[at], d);
        if (Rehearsal::active() == nullptr)
          script_.function.note_reweighting(result.values[at] != values_[own]);
      });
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
  /// By domain, then by term.
  std::span<double> values_;
  std::span<double> errors_;
  std::span<OwnPrecision> precision_;
};

class ScriptStatistic final : public Functional {
 public:
  ScriptStatistic(const Settings& entry, const Population& population)
      : script_(entry, population) {}

  std::size_t terms() const override { return script_.terms(); }
  const std::vector<std::string>& term_names() const { return script_.term_names; }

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
    if (samples[0]->elements.origin == nullptr) return find_truths(*owners[0]);
    const std::size_t domains = samples[0]->domains();
    script_.function.call(script_.signature, calls, UserFunction::Use::kSample,
                          [&](std::size_t i, const CallResult& result) {
                            owners[i / domains]->accept(i % domains, result);
                            script_.function.note_parts(result);
                          });
  }

  std::size_t parts() const override { return script_.function.parts(); }
  std::vector<std::string> fixed_columns() const override { return script_.columns.names(); }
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
  void find_truths(FittedScript& population) const {
    const auto receive = [&](std::size_t domain, const CallResult& result) {
      if (result.error == nullptr) return population.accept(domain, result);
      throw InputError(
          "{} failed on the population, where it gives the true value: {}\n  If it is for samples "
          "only, give a \"target\" in {}",
          script_.function.place(), *result.error, script_.place);
    };
    if (Rehearsal* const rehearsal = Rehearsal::active())
      rehearsal->seconds += script_.function.fastest_call() * population.calls().size();
    has_random_truth_ = script_.function.call(script_.signature, population.calls(),
                                              UserFunction::Use::kIndispensable, receive);
  }

  StatisticFunction script_;
  /// Learnt while the truth is found, before threads share the statistic.
  mutable bool has_random_truth_ = false;
};

std::vector<StatisticTerm> read_function(const StatisticContext& context) {
  if (context.interval == IntervalKind::kWoodruff)
    context.entry["interval"].fail("is for a quantile's formula");
  const auto function = std::make_shared<const ScriptStatistic>(context.entry, context.population);
  std::vector<StatisticTerm> terms;
  terms.reserve(function->terms());
  for (Index t = 0; t < function->terms(); ++t) {
    terms.push_back({function->term_names().empty() ? "" : function->term_names()[t],
                     Statistic({{Statistic::Operation::kFunctional, 0, t}}, {function})});
  }
  return terms;
}

}  // namespace

StatisticForm script_statistic_form() {
  return {
      "function",
      statistic_options(function_options(ValueType::Reads::kAnswers), kIntervalNames.size() - 1),
      read_function, true};
}

}  // namespace jackpot
