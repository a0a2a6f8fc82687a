#include <algorithm>
#include <cmath>

#include "studies/output/spread.hpp"
#include "studies/report/sections.hpp"

namespace jackpot {

void add_savings(Document& document, const SavedRun& run) {
  ResultSet set = run.results().only({"bias", "variance", "mse", "rb", "rrmse", "coverage"});
  std::erase_if(set.entries,
                [](const ResultSet::Entry& entry) { return std::isnan(entry.saving); });
  if (set.entries.empty()) {
    document.add(Document::Paragraph{
        "The study asks for control variates, but none applied, so all results are the plain ones. "
        "They need 100 replicates with a value; the warnings give any other cause."});
    return;
  }
  document.add(Document::Paragraph{
      "The results are corrected by control variates: numbers of each sample whose expectations "
      "are known exactly. The saving is how many times the replicates the same standard error "
      "would take without them."});

  const std::size_t measure = set.find("measure");
  ResultSet::Key pooled = {measure, set.find("estimator")};
  for (std::size_t d = set.find("statistic") + 1; d < measure; ++d) pooled.push_back(d);
  ResultSet::Key down = set.varying(pooled);
  if (down.empty()) down.push_back(set.find("statistic"));
  Document::Table table{"Saving by control variates"};
  for (const std::size_t d : down) table.stub.push_back(run.layout().label(set.dimensions[d].name));
  const auto measures = group_by(set.all(), {measure});
  for (const auto& [key, entries] : measures)
    table.columns.push_back({run.label(set, *entries[0], measure, false)});
  for (const auto& [key, entries] : group_by(set.all(), down)) {
    table.rows.push_back({run.labels(set, *entries[0], down, false), {}});
    auto own = group_by(entries, {measure});
    for (const auto& column : measures) {
      std::vector<double> savings;
      for (const ResultSet::Entry* entry : own[column.first]) savings.push_back(entry->saving);
      table.rows.back().cells.push_back({saving_text(savings), true});
    }
  }
  table.note =
      "From the least to the most, over the estimators and any domains. \"Exact\" means that the "
      "controls leave no error.";
  document.add(std::move(table));
}

}  // namespace jackpot
