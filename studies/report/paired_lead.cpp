#include "studies/report/paired_lead.hpp"

#include <algorithm>
#include <cmath>

#include "core/measures/paired_errors.hpp"
#include "studies/engine/run_state.hpp"

namespace jackpot {
namespace {

/// A linear combination of results, with its Monte-Carlo error.
struct Gap {
  double value = 0;
  ErrorParts error = {};

  double least() const { return value - ErrorParts::kTwoErrors * error.standard_error(); }
};

/// A lower bound on the lead of `ahead` over `behind` in one case. With a and b their values less
/// the ideal, the lead is |b| - |a|. That is at least s b - t a, where t is the sign of a and s is
/// either sign. A sign counts as known only beyond three standard errors. If b's is unknown, s = t;
/// if a's is unknown, t is the sign that is less favourable to `ahead`.
Gap least_gap(const ResultSet::Entry& ahead, const ResultSet::Entry& behind, double ideal) {
  const double a = ahead.value - ideal;
  const double b = behind.value - ideal;
  const auto with_sign = [&](double t) {
    const double s = std::abs(b) > 3 * behind.mcse ? std::copysign(1.0, b) : t;
    Gap gap{s * b - t * a};
    gap.error.add(s, *behind.error_parts);
    gap.error.add(-t, *ahead.error_parts);
    return gap;
  };
  if (std::abs(a) > 3 * ahead.mcse) return with_sign(std::copysign(1.0, a));
  const Gap above = with_sign(1);
  const Gap below = with_sign(-1);
  return above.least() < below.least() ? above : below;
}

}  // namespace

void add_error_parts(ResultSet& results, const RunState& state) {
  const Outline& outline = state.outline;
  const std::vector<std::string> measures = {"rb", "rrmse", "coverage"};
  std::vector<std::string> columns = outline.output_columns();
  columns.insert(columns.end(), {"estimator", "measure"});
  ResultSet::Key naming;
  naming.reserve(columns.size());
  for (const std::string& column : columns) naming.push_back(results.find(column));
  if (std::ranges::count(naming, results.dimensions.size()) > 0) return;

  using Name = std::pair<std::uint64_t, std::vector<std::string>>;
  std::map<Name, ResultSet::Entry*> entries;
  const std::size_t event = results.find("event");
  for (ResultSet::Entry& entry : results.entries) {
    if (std::ranges::count(measures, results.value_of(entry, naming.back())) == 0) continue;
    if (event < results.dimensions.size() && results.value_of(entry, event) != "all") continue;
    Name name{entry.scenario, {}};
    for (const std::size_t d : naming) name.second.push_back(results.value_of(entry, d));
    entries[name] = &entry;
  }
  for (std::size_t s = 0; s < state.scenarios.size(); ++s) {
    if (state.scenarios[s].done.replicates() == 0) continue;
    const Tally tally = state.scenarios[s].done.total();
    for (std::size_t i = 0; i < tally.subsets.front().points.size(); ++i) {
      for (std::size_t e = 0; e < outline.estimators.size(); ++e) {
        const auto parts = error_parts(tally, i, e);
        for (std::size_t m = 0; parts && m < measures.size(); ++m) {
          Name name{s + 1, outline.output_labels(outline.output_of(s, i))};
          name.second.insert(name.second.end(), {outline.estimators[e], measures[m]});
          if (const auto found = entries.find(name); found != entries.end())
            found->second->error_parts = std::make_shared<ErrorParts>((*parts)[m]);
        }
      }
    }
  }
}

bool leads_in_pairs(const ResultSet::Entries& ahead, const ResultSet::Entries& behind,
                    double ideal) {
  Gap total;
  for (std::size_t c = 0; c < ahead.size(); ++c) {
    if (!ahead[c]->error_parts || !behind[c]->error_parts) return false;
    const Gap gap = least_gap(*ahead[c], *behind[c], ideal);
    total.value += gap.value;
    total.error.add(1, gap.error);
  }
  return total.least() > 0;
}

}  // namespace jackpot
