#include "studies/report/saved_run.hpp"

#include <algorithm>

#include "studies/output/spread.hpp"
#include "studies/study/dimensions.hpp"

namespace jackpot {
namespace {

/// The first dimension that tells an entry from others of its statistic and procedure.
std::optional<std::size_t> within_statistic(const ResultSet& set, const ResultSet::Entry& entry) {
  for (std::size_t d = 0; d < set.dimensions.size(); ++d) {
    if (is_within_statistic(set.dimensions[d].name) && !set.value_of(entry, d).empty()) return d;
  }
  return std::nullopt;
}

}  // namespace

SavedRun::SavedRun(const SavedRun& whole, ResultSet part)
    : manifest_file_(whole.manifest_file_),
      manifest_(whole.manifest_),
      results_(std::move(part)),
      layout_(whole.layout_) {}

std::vector<SavedRun> SavedRun::parts() const {
  const std::size_t statistic = results_.find("statistic");
  // By the statistic's position from 1, or 0 for those with one result.
  std::map<std::size_t, ResultSet::Entries> groups;
  for (const ResultSet::Entry& entry : results_.entries)
    groups[within_statistic(results_, entry) ? entry.at[statistic] + 1 : 0].push_back(&entry);
  std::vector<SavedRun> parts;
  parts.reserve(groups.size());
  for (const auto& [key, entries] : groups) parts.push_back({*this, results_.narrowed_to(entries)});
  return parts;
}

std::optional<std::size_t> SavedRun::domains() const {
  return within_statistic(results_, results_.entries[0]);
}

bool SavedRun::compares() const {
  return std::ranges::any_of(results_.dimensions, [&](const Dimension& dimension) {
    return dimension.values.size() > 1 && is_compared(dimension.name, manifest()["study"].json());
  });
}

bool SavedRun::redraws() const {
  const Json& study = manifest()["study"].json();
  const Json populations =
      study.value("populations", Json::array({study.value("population", Json())}));
  return std::any_of(populations.begin(), populations.end(), [](const Json& population) {
    return population.contains("redraw") && population["redraw"] != false &&
           !population["redraw"].empty();
  });
}

std::vector<std::string> SavedRun::notes(Cautions cautions) const {
  std::vector<std::string> notes = caution_notes(cautions);
  if (is_partial()) notes.insert(notes.begin(), "Partial: the run has not finished.");
  return notes;
}

std::string SavedRun::size_text() const {
  std::vector<double> counts;
  for (const Settings& scenario : manifest()["scenarios"].items())
    counts.push_back(scenario["replicates"].number());
  if (exact()) std::erase(counts, 0);
  const std::string range = count_range_text(counts);
  return exact() ? fmt::format("all {} samples", range) : range + " replicates";
}

std::string SavedRun::label(const ResultSet& set, const ResultSet::Entry& entry,
                            std::size_t dimension, bool named) const {
  const Dimension& along = set.dimensions[dimension];
  std::string text = layout_.label(along.name, set.value_of(entry, dimension));
  if (!named || !(along.is_swept() || along.name == "event" || is_within_statistic(along.name)))
    return text;
  return fmt::format("{} = {}", layout_.label(along.name), text);
}

std::vector<std::string> SavedRun::labels(const ResultSet& set, const ResultSet::Entry& entry,
                                          const ResultSet::Key& dimensions, bool named) const {
  std::vector<std::string> texts;
  for (const std::size_t d : dimensions) texts.push_back(label(set, entry, d, named));
  return texts;
}

}  // namespace jackpot
