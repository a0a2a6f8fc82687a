#include "studies/report/saved_run.hpp"

#include <algorithm>

#include "studies/input/json_file.hpp"
#include "studies/output/results.hpp"

namespace jackpot {

std::string SavedRun::obstacle(const std::filesystem::path& folder) {
  const Json json = read_json_file(folder / "manifest.json");
  const Settings manifest(json, (folder / "manifest.json").string());
  if (const Settings version = manifest["format_version"]; version.whole() != kResultFormat) {
    version.fail("this Jackpot reads results of format {}, not {}", kResultFormat, version.whole());
  }
  if (manifest.has("shard")) return "holds one shard. Join the shards with jackpot merge first";
  if (manifest["status"].text() == "complete") return "";
  return "the run has not finished. Repeat its command to continue it";
}

SavedRun::SavedRun(const std::filesystem::path& folder)
    : manifest_file_((folder / "manifest.json").string()),
      manifest_(read_json_file(manifest_file_)),
      results_(ResultSet::read(folder / "results.csv")),
      layout_(manifest()["study"], results_.dimensions) {}

std::string SavedRun::size_text() const {
  std::vector<double> counts;
  for (const Settings& scenario : manifest()["scenarios"].items())
    counts.push_back(scenario["replicates"].number());
  const std::string range = count_range_text(counts);
  return exact() ? fmt::format("all {} samples", range) : range + " replicates";
}

std::string SavedRun::label(const ResultSet& set, const ResultSet::Entry& entry,
                            std::size_t dimension, bool named) const {
  const Dimension& along = set.dimensions[dimension];
  std::string text = layout_.label(along.name, set.value_of(entry, dimension));
  if (!named || !(along.is_swept() || along.name == "event")) return text;
  return fmt::format("{} = {}", layout_.label(along.name), text);
}

std::vector<std::string> SavedRun::labels(const ResultSet& set, const ResultSet::Entry& entry,
                                          const ResultSet::Key& dimensions, bool named) const {
  std::vector<std::string> texts;
  for (const std::size_t d : dimensions) texts.push_back(label(set, entry, d, named));
  return texts;
}

}  // namespace jackpot
