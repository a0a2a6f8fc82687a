#include <cmath>

#include "studies/report/sections.hpp"

namespace jackpot {
namespace {

/// What `domain-means` would give, but for its standard errors.
ResultSet plain_means(const ResultSet& results, std::size_t domain) {
  ResultSet set = results.only({"estimate-rb", "rmse", "coverage", "width"});
  ResultSet means{set.dimensions, {}};
  means.dimensions[domain].values = {""};
  means.dimensions[set.find("measure")].values[0] = "absolute-rb";
  for (const auto& [key, entries] : group_by(set.all(), set.varying({domain}))) {
    ResultSet::Entry mean{entries[0]->at, 0, NAN, 0};
    mean.at[domain] = 0;
    double count = 0;
    for (const ResultSet::Entry* entry : entries) {
      mean.replicates = std::fmax(mean.replicates, entry->replicates);
      mean.cautions |=
          std::isnan(entry->value) ? kSelectedSamples : entry->cautions & kSelectedSamples;
      if (std::isnan(entry->value)) continue;
      mean.value += std::abs(entry->value);
      ++count;
    }
    mean.value /= count;
    means.entries.push_back(std::move(mean));
  }
  return means;
}

}  // namespace

void add_domain_means(Document& document, const SavedRun& part) {
  const ResultSet& results = part.results();
  const std::size_t domain = results.find("domain");
  if (part.domains() != domain) return;
  ResultSet means = part.domain_means().entries.empty()
                        ? plain_means(results, domain)
                        : part.domain_means().only({"absolute-rb", "rmse", "coverage", "width"});
  std::vector<std::string> rows;
  for (const Dimension& dimension : means.dimensions) {
    if (dimension.name != "measure" && dimension.name != "estimator")
      rows.push_back(dimension.name);
  }
  add_pivot_tables(
      document, part, std::move(means), rows, {"measure", "estimator"},
      fmt::format("Means over the {} domains", results.dimensions[domain].values.size()));
}

}  // namespace jackpot
