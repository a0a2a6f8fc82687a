#include <algorithm>
#include <cmath>
#include <set>

#include "studies/report/sections.hpp"

namespace jackpot {
namespace {

/// The SE of a difference is at most the sum of the two, however they are correlated.
bool is_clearly_below(const ResultSet::Entry& one, const ResultSet::Entry& other) {
  return other.value - one.value > 2 * (one.mcse + other.mcse) + 1e-9 * other.value;
}

/// In each group of MSEs that differ only along the dimensions `rivals`, marks the one that is
/// clearly the lowest, if it has no caution.
void mark_lowest_mse(ResultSet& set, const ResultSet::Key& rivals) {
  for (const auto& [key, group] : group_by(set.all(), set.varying(rivals))) {
    if (set.value_of(*group[0], set.find("measure")) != "mse" || group.size() < 2) continue;
    for (const ResultSet::Entry* entry : group) {
      set.entries[entry - set.entries.data()].leads =
          entry->cautions == 0 && std::ranges::all_of(group, [&](const ResultSet::Entry* other) {
            return other == entry || is_clearly_below(*entry, *other);
          });
    }
  }
}

bool is_part_of_design(const std::string& column) {
  return column == "design" || column == "strata" ||
         (column.find('.') != std::string::npos && !column.starts_with("response."));
}

/// The MSEs, with one more dimension at the front: the mean sample size. Sizes within 3% of the
/// least of them count as one, since a random size is known only roughly.
ResultSet mse_by_sample_size(const ResultSet& results) {
  std::map<std::uint64_t, double> sizes;
  for (const ResultSet::Entry& entry : results.only({"sample-size"}).entries) {
    if (std::isfinite(entry.value)) sizes.try_emplace(entry.scenario, entry.value);
  }
  std::set<double> sorted;
  for (const auto& entry : sizes) sorted.insert(entry.second);
  Dimension classes{"sample size", {}};
  std::vector<double> starts;
  for (const double size : sorted) {
    if (!starts.empty() && size <= 1.03 * starts.back()) continue;
    starts.push_back(size);
    classes.values.push_back(fmt::format("{:.0f}", size));
  }
  ResultSet set = results.only({"mse"});
  std::erase_if(set.entries, [&](const auto& entry) { return !sizes.contains(entry.scenario); });
  set.dimensions.insert(set.dimensions.begin(), std::move(classes));
  set.dimensions[set.find("measure")].values.emplace_back("mse-ratio");
  for (ResultSet::Entry& entry : set.entries) {
    const auto above = std::ranges::upper_bound(starts, sizes.at(entry.scenario));
    entry.at.insert(entry.at.begin(), above - starts.begin() - 1);
  }
  return set;
}

/// Compares the MSEs of designs where all else is equal, the sample size too. The ratio's SE takes
/// the samples of different designs for independent.
void add_design_comparison(Document& document, const SavedRun& part) {
  ResultSet set = mse_by_sample_size(part.results());
  ResultSet::Key own;
  for (std::size_t d = 0; d < set.dimensions.size(); ++d) {
    if (is_part_of_design(set.dimensions[d].name)) own.push_back(d);
  }
  mark_lowest_mse(set, own);
  std::vector<ResultSet::Entry> compared;
  for (const auto& [key, rivals] : group_by(set.all(), set.varying(own))) {
    if (rivals.size() < 2) continue;
    const ResultSet::Entry& first = *rivals[0];
    for (const ResultSet::Entry* entry : rivals) {
      compared.push_back(*entry);
      ResultSet::Entry& ratio = compared.emplace_back(*entry);
      ratio.at[set.find("measure")] = 1;
      ratio.leads = false;
      // An MSE that is only rounding is no yardstick.
      ratio.value = first.value > 1e-20 * entry->value ? entry->value / first.value : NAN;
      ratio.mcse =
          entry == &first ? 0 : std::hypot(entry->mcse, ratio.value * first.mcse) / first.value;
      if (entry != &first) ratio.cautions |= first.cautions;
    }
  }
  if (compared.empty()) return;
  set.entries = std::move(compared);

  std::vector<std::string> rows;
  for (const Dimension& along : set.dimensions) {
    if (along.is_swept() && !is_part_of_design(along.name)) rows.push_back(along.name);
  }
  rows.emplace_back("procedure");
  for (const std::size_t d : own) rows.push_back(set.dimensions[d].name);
  add_pivot_tables(document, part, std::move(set), rows, {"measure"},
                   "Designs of equal sample size, each over the first");
}

}  // namespace

void add_mse_comparison(Document& document, const SavedRun& part, const std::string& prefix) {
  const bool by_procedure = part.results().varies("procedure");
  if (part.domains() == part.results().find("domain")) {
    add_domain_summary(document, part, {"estimate-rb", "rmse", "mse-ratio"});
  } else {
    ResultSet set =
        part.results().only({"estimate-rb", "bias", "variance", "mse", "rmse", "mse-ratio"});
    // Populations and parameters change what is estimated, so none of them wins.
    const std::string rival = by_procedure ? "procedure" : "design";
    std::vector<std::string> rows;
    for (const std::size_t d :
         set.varying({set.find("statistic"), set.find("measure"), set.find(rival)}))
      rows.push_back(set.dimensions[d].name);
    rows.push_back(rival);
    if (by_procedure) mark_lowest_mse(set, {set.find(rival)});
    add_pivot_tables(document, part, std::move(set), rows, {"measure"}, "Errors of the estimates");
    if (part.results().varies("design")) add_design_comparison(document, part);
  }
  const std::vector<std::string>& plots = part.layout().plots;
  const std::string measure = by_procedure && part.domains() ? "mse-ratio" : "rmse";
  if (!plots.empty() && std::ranges::count(plots, measure) == 0)
    add_measure_plots(document, part, measure, prefix);
}

}  // namespace jackpot
