#include "studies/scripts/statistic.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/sample/unpacked.hpp"
#include "core/statistics/domains.hpp"
#include "core/support/checksum.hpp"
#include "core/weights/rounding.hpp"
#include "studies/scripts/methods.hpp"

namespace jackpot {

ScriptStatistic::ScriptStatistic(const Settings& entry, const Population& population)
    : place_(entry.place()),
      population_rows_(population.rows()),
      function_(find_function(entry["function"], "statistic")),
      columns_(entry, population),
      signature_(columns_.signature(function_.name(), "statistic", design_columns())),
      purpose_(hash64("function " + function_.name())) {}

const ScriptStatistic* ScriptStatistic::of(const Statistic& statistic) {
  return dynamic_cast<const ScriptStatistic*>(statistic.functional(statistic.node(0)));
}

std::vector<std::string> ScriptStatistic::fixed_columns() const {
  std::vector<std::string> names(columns_.all().size());
  std::ranges::transform(columns_.all(), names.begin(), &ScriptColumns::Column::name);
  return names;
}

std::string ScriptStatistic::objection(Route route) const {
  if (route == Route::kReplicates) return "";
  return "a script's function has no linearised values. Use a jackknife or a bootstrap, or let it "
         "return its variance";
}

const FittedFunctional& ScriptStatistic::fit(const WeightedElements& sample, Memory memory) const {
  return memory.make<FittedScript>(*this, sample, memory.kept);
}

void ScriptStatistic::complete(Batch& batch, Unpacked& samples,
                               std::span<const FittedFunctional* const> by_lane) const {
  Scratch& kept = batch.workspace().kept();
  const LaneStreams streams = batch.streams(purpose_ ^ batch.plan().sample_purpose);
  std::vector<FunctionCall> calls;
  std::vector<Index> domains;
  std::vector<const FittedScript*> owners;
  for (std::size_t lane = 0; lane < batch.plan().counted_lanes(); ++lane) {
    if (by_lane[lane] == nullptr) continue;
    const auto* const fitted = static_cast<const FittedScript*>(by_lane[lane]);
    Stream stream = streams.get(lane);
    fitted->prepare_calls(ElementDesign(samples.layout(lane), kept),
                          batch.first_replicate() + lane + 1, stream, kept, calls, domains);
    owners.resize(calls.size(), fitted);
  }
  function_.call(signature_, calls, UserFunction::Use::kSample,
                 [&](std::size_t i, const CallResult& result) {
                   owners[i]->accept(domains[i], result.values);
                 });
}

std::vector<double> ScriptStatistic::population_values(const Domains* domains,
                                                       Warnings& warnings) const {
  Scratch scratch;
  const ElementDesign design(population_rows_, scratch);
  const std::span<Index> rows = scratch.take<Index>(population_rows_);
  std::iota(rows.begin(), rows.end(), 0);
  const Elements elements{rows, design.pi, design.pi, true, {}, rows};
  const std::span<Index> counts =
      scratch.filled<Index>(domains != nullptr ? domains->size() : 1, 0);
  const WeightedElements all{elements, design.pi, 0,
                             domains != nullptr ? domains->of_row : std::span<const Index>(),
                             counts};
  const FittedScript fitted(*this, all, scratch);
  std::vector<FunctionCall> calls;
  std::vector<Index> called;
  Stream stream(purpose_);
  fitted.prepare_calls(design, 0, stream, scratch, calls, called);

  std::string error;
  const bool is_random = function_.call(signature_, calls, UserFunction::Use::kIndispensable,
                                        [&](std::size_t i, const CallResult& result) {
                                          fitted.accept(called[i], result.values);
                                          if (result.error != nullptr) error = *result.error;
                                        });
  if (!error.empty()) {
    throw InputError(
        "{} failed on the population, where it gives the true value: {}\n  If it is for samples "
        "only, give a \"target\" in {}",
        function_.place(), error, place_);
  }
  if (is_random) {
    warnings.add(place_ +
                 ": its function draws random numbers, so its value in the population may be no "
                 "truth. Give it a \"target\"");
  }
  return {fitted.values.begin(), fitted.values.end()};
}

FittedScript::FittedScript(const ScriptStatistic& statistic, const WeightedElements& sample,
                           Scratch& kept)
    : statistic_(statistic),
      sample_(sample),
      parts_(kept.filled(sample.domains(), Part{{}, {}, {0, NAN, NAN, NAN}})),
      values_(kept.filled<double>(sample.domains(), NAN)),
      errors_(kept.filled(sample.domains(), 0.0)) {
  values = values_;
  errors = errors_;
}

void FittedScript::prepare_calls(const ElementDesign& design, std::uint64_t replicate,
                                 Stream& stream, Scratch& kept, std::vector<FunctionCall>& calls,
                                 std::vector<Index>& domains) const {
  const Elements& elements = sample_.elements;
  if (sample_.domain_of.empty() && elements.all_respond) {
    parts_[0].members = elements.positions;
  } else {
    // A counting sort of the respondents by domain.
    const auto domain_of = [&](Index k) {
      return sample_.domain_of.empty() ? 0 : sample_.domain_of[k];
    };
    const std::span<Index> next = kept.filled<Index>(parts_.size() + 1, 0);
    for (Index k = 0; k < elements.size(); ++k)
      next[domain_of(k) + 1] += elements.responds[k] != 0 ? 1 : 0;
    std::partial_sum(next.begin(), next.end(), next.begin());
    const std::span<Index> sorted = kept.take<Index>(next.back());
    for (Index d = 0; d < parts_.size(); ++d)
      parts_[d].members = sorted.subspan(next[d], next[d + 1] - next[d]);
    for (Index k = 0; k < elements.size(); ++k) {
      if (elements.responds[k] != 0) sorted[next[domain_of(k)]++] = k;
    }
  }
  for (Index d = 0; d < parts_.size(); ++d) {
    Part& part = parts_[d];
    const std::int32_t seed = draw_seed(stream);
    part.call = {replicate, seed, static_cast<Index>(part.members.size()),
                 sample_columns(statistic_.columns_, elements, sample_.multipliers, design,
                                part.members, statistic_.signature_.columns.size(), kept)};
    // A total has a value in an empty domain, but few other statistics do.
    part.call.may_fail = part.members.empty() && !sample_.domain_of.empty();
    calls.push_back(part.call);
    domains.push_back(d);
  }
}

/// The function's own arithmetic is unknown; this is the error of a sum of terms of one sign.
double FittedScript::error_of(double value, Index domain) const {
  if (!std::isfinite(value)) return 0;
  return std::abs(value) * (blocked_rounding(parts_[domain].members.size()) + sample_.rounding);
}

void FittedScript::accept(Index domain, std::span<const double> returned) const {
  const auto part = [&](std::size_t i) -> double {
    return i < returned.size() ? returned[i] : NAN;
  };
  values_[domain] = part(0);
  errors_[domain] = error_of(part(0), domain);
  parts_[domain].extras = {returned.size(), part(1), part(2), part(3)};
}

/// Each call differs from the sample's own in its weights alone. It keeps the seed, so that a
/// jackknife does not take the function's noise for the influence of a unit.
void FittedScript::replicate(const ReplicateWeights& weights, Eight* replicate_values,
                             Eight* replicate_errors) const {
  Scratch& scratch = weights.scratch();
  const std::span<const Eight> multipliers = weights.written_out();
  const std::size_t weight_column = statistic_.columns_.all().size() + kWeightColumn;
  std::vector<FunctionCall> calls;
  std::vector<std::pair<Index, std::size_t>> places;
  for (Index d = 0; d < parts_.size(); ++d) {
    replicate_values[d] = Eight::all(NAN);
    replicate_errors[d] = Eight::all(0);
    const Part& part = parts_[d];
    if (part.members.empty()) {
      replicate_values[d] = Eight::all(values_[d]);
      continue;
    }
    for (std::size_t lane = 0; std::isfinite(values_[d]) && lane < weights.used(); ++lane) {
      const std::span<double> own = scratch.take<double>(part.members.size());
      for (std::size_t i = 0; i < own.size(); ++i)
        own[i] = sample_.elements.weights[part.members[i]] * multipliers[part.members[i]][lane];
      const std::span<const void*> columns = scratch.take<const void*>(part.call.columns.size());
      std::ranges::copy(part.call.columns, columns.begin());
      columns[weight_column] = own.data();
      calls.push_back({part.call.replicate, part.call.seed, part.call.rows, columns});
      places.emplace_back(d, lane);
    }
  }
  UserFunction& function = statistic_.function_;
  function.call(statistic_.signature_, calls, UserFunction::Use::kReplicateWeights,
                [&](std::size_t i, const CallResult& result) {
                  if (result.values.empty()) return;
                  const auto [d, lane] = places[i];
                  replicate_values[d][lane] = result.values[0];
                  replicate_errors[d][lane] = error_of(result.values[0], d);
                  function.note_replicate(result.values[0] != values_[d]);
                });
}

/// Only an estimator that is skipped for this statistic asks.
std::span<const double> FittedScript::slopes(Index /*domain*/, Index /*term*/,
                                             Scratch& scratch) const {
  return scratch.filled<double>(sample_.elements.size(), NAN);
}

std::shared_ptr<const UserStatistic> make_script_statistic(const Settings& entry,
                                                           const Population& population) {
  return std::make_shared<ScriptStatistic>(entry, population);
}

}  // namespace jackpot
