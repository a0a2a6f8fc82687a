#include "studies/report/saved_run.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/base/files.hpp"
#include "studies/input/json_file.hpp"
#include "studies/output/results.hpp"
#include "studies/output/spread.hpp"
#include "studies/report/paired_lead.hpp"
#include "studies/report/sections.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/run_folder.hpp"
#include "studies/study/dimensions.hpp"

namespace jackpot {
namespace {

/// The manifest; null for a run that was killed before it wrote one.
Json read_manifest(const std::filesystem::path& file) {
  if (!std::filesystem::exists(file)) return {};
  Json json = read_json_file(file);
  const Settings manifest(json, file.string());
  if (const Settings version = manifest["format_version"]; version.whole() != kResultFormat) {
    version.fail("this Jackpot reads results of format {}, not {}", kResultFormat, version.whole());
  }
  manifest["status"].text();
  return json;
}

bool has_finished(const Json& manifest) {
  return !manifest.is_null() && manifest["status"] == "complete";
}

/// The checkpoint's state, without the results of unfinished enumerations, whose first samples do
/// not stand for the rest.
RunState read_unfinished(const std::filesystem::path& folder) {
  const std::filesystem::path file = folder / kCheckpointName;
  RunState state = decode_checkpoint(read_file(file), file.string());
  for (std::size_t s = 0; state.outline.layout.exact && s < state.scenarios.size(); ++s) {
    if (state.scenarios[s].done.replicates() < state.goal(s)) state.scenarios[s].done = {};
  }
  return state;
}

/// Adds the error parts that a paired ranking needs, if the checkpoint `file` exists and is of the
/// same run and replicates as the manifest.
void add_error_parts_if_kept(ResultSet& results, const Json& manifest,
                             const std::filesystem::path& file) {
  if (!std::filesystem::exists(file)) return;
  try {
    const RunState state = decode_checkpoint(read_file(file), file.string());
    if (manifest.value("identity", Json()) == state.outline.identity &&
        manifest.value("replicates_done", Json()) == state.replicates_done())
      add_error_parts(results, state);
  } catch (const InputError& error) {
    print_warnings({fmt::format("{}. Any ranking is the cautious one", error.what())});
  }
}

/// Gives the results the cautions that the manifest lists.
void mark_cautions(ResultSet& results, const Settings& listed) {
  using Labels = std::vector<std::string>;
  ResultSet::Key naming;
  for (std::size_t d = 0; d + 1 < results.dimensions.size(); ++d) {
    if (!results.dimensions[d].is_swept()) naming.push_back(d);
  }
  std::map<Labels, Cautions> cautions;
  for (const Settings& item : listed.items()) {
    const auto* const text =
        std::ranges::find(kCautionTexts, item["caution"].text(), &CautionText::name);
    if (text == kCautionTexts.end()) item["caution"].fail("this Jackpot knows no such caution");
    for (const std::string& measure : item["measures"].texts()) {
      Labels labels = {std::to_string(item["scenario"].whole()), measure};
      for (const std::size_t d : naming) labels.push_back(item[results.dimensions[d].name].text());
      cautions[labels] |= 1 << (text - kCautionTexts.begin());
    }
  }
  const std::size_t measure = results.find("measure");
  for (ResultSet::Entry& entry : results.entries) {
    Labels labels = {std::to_string(entry.scenario), results.value_of(entry, measure)};
    for (const std::size_t d : naming) labels.push_back(results.value_of(entry, d));
    if (const auto found = cautions.find(labels); found != cautions.end())
      entry.cautions = found->second;
  }
}

/// Version 0.1 listed no cautions, but its counts show which results left out samples.
void mark_selections(ResultSet& results) {
  const std::size_t measure = results.find("measure");
  const ResultSet::Key apart = results.varying({results.find("estimator"), measure});
  for (const auto& [key, entries] : group_by(results.all(), apart)) {
    const double drawn = std::ranges::max(entries, {}, &ResultSet::Entry::replicates)->replicates;
    for (const ResultSet::Entry* entry : entries) {
      const std::string& name = results.value_of(*entry, measure);
      if (name == "true-value" || name.starts_with("failure") || std::isnan(entry->value)) continue;
      results.entries[entry - results.entries.data()].cautions =
          selection_caution(entry->replicates, drawn);
    }
  }
}

/// The first dimension that tells an entry from others of its statistic and procedure.
std::optional<std::size_t> within_statistic(const ResultSet& set, const ResultSet::Entry& entry) {
  for (std::size_t d = 0; d < set.dimensions.size(); ++d) {
    if (is_within_statistic(set.dimensions[d].name) && !set.value_of(entry, d).empty()) return d;
  }
  return std::nullopt;
}

/// Takes out the entries that have no domain, though others of their statistic do.
ResultSet take_domain_means(ResultSet& results) {
  ResultSet means{results.dimensions, {}};
  const std::size_t domain = results.find("domain");
  if (domain == results.dimensions.size()) return means;
  const std::size_t statistic = results.find("statistic");
  std::set<std::size_t> with_domains;
  for (const ResultSet::Entry& entry : results.entries) {
    if (!results.value_of(entry, domain).empty()) with_domains.insert(entry.at[statistic]);
  }
  const auto is_mean = [&](const ResultSet::Entry& entry) {
    return results.value_of(entry, domain).empty() && with_domains.contains(entry.at[statistic]);
  };
  std::ranges::copy_if(results.entries, std::back_inserter(means.entries), is_mean);
  std::erase_if(results.entries, is_mean);
  return means;
}

}  // namespace

struct SavedRun::Contents {
  std::string manifest_file;
  Json manifest;
  ResultSet results;
  /// The study's dimensions with all their values. An unfinished run's results have only some.
  std::vector<Dimension> dimensions;
};

std::string SavedRun::obstacle(const std::filesystem::path& folder) {
  constexpr const char* kShard = "holds one shard. Join the shards with jackpot merge first";
  const Json manifest = read_manifest(folder / "manifest.json");
  if (manifest.contains("shard")) return kShard;
  if (has_finished(manifest)) return "";
  if (std::filesystem::exists(folder / kCheckpointName)) {
    const RunState state = read_unfinished(folder);
    if (state.shard.count > 1) return kShard;
    if (state.replicates_done() > 0) return "";
  }
  return "the run has not finished, and has no results yet. Repeat its command to continue it";
}

SavedRun::Contents SavedRun::read(const std::filesystem::path& folder) {
  const std::filesystem::path file = folder / "manifest.json";
  Contents run{file.string(), read_manifest(file), {}, {}};
  if (has_finished(run.manifest)) {
    run.results = ResultSet::read(folder / "results.csv");
    run.dimensions = run.results.dimensions;
    add_error_parts_if_kept(run.results, run.manifest, folder / kCheckpointName);
  } else {
    const RunState state = read_unfinished(folder);
    const Json earlier = std::exchange(run.manifest, jackpot::manifest(state, {}));
    // The machine is the one that ran it, where that is known, and never the one that reports.
    run.manifest.erase("machine");
    if (earlier.contains("machine")) run.manifest["machine"] = earlier["machine"];
    run.results = ResultSet::of(results_table(state), folder / kCheckpointName);
    run.dimensions = result_dimensions(state.outline);
    add_error_parts(run.results, state);
  }
  if (run.manifest.contains("cautions")) {
    mark_cautions(run.results, Settings(run.manifest, run.manifest_file)["cautions"]);
  } else {
    mark_selections(run.results);
  }
  return run;
}

SavedRun::SavedRun(const std::filesystem::path& folder) : SavedRun(read(folder)) {}

SavedRun::SavedRun(Contents contents)
    : manifest_file_(std::move(contents.manifest_file)),
      manifest_(std::make_shared<Json>(std::move(contents.manifest))),
      results_(std::move(contents.results)),
      domain_means_(take_domain_means(results_)),
      layout_(manifest()["study"], contents.dimensions) {}

SavedRun::SavedRun(const SavedRun& whole, ResultSet part, ResultSet means)
    : manifest_file_(whole.manifest_file_),
      manifest_(whole.manifest_),
      results_(std::move(part)),
      domain_means_(std::move(means)),
      layout_(whole.layout_) {}

std::vector<SavedRun> SavedRun::parts() const {
  const std::size_t statistic = results_.find("statistic");
  // By the statistic's position from 1, or 0 for those with one result.
  std::map<std::size_t, ResultSet::Entries> groups;
  for (const ResultSet::Entry& entry : results_.entries)
    groups[within_statistic(results_, entry) ? entry.at[statistic] + 1 : 0].push_back(&entry);
  std::vector<SavedRun> parts;
  parts.reserve(groups.size());
  for (const auto& [key, entries] : groups) {
    ResultSet::Entries means = domain_means_.all();
    std::erase_if(means,
                  [&, own = key](const auto* entry) { return entry->at[statistic] + 1 != own; });
    parts.push_back({*this, results_.narrowed_to(entries), domain_means_.narrowed_to(means)});
  }
  return parts;
}

std::optional<std::size_t> SavedRun::domains() const {
  return within_statistic(results_, results_.entries[0]);
}

std::map<std::pair<std::uint64_t, std::string>, double> SavedRun::domain_sizes() const {
  std::map<std::pair<std::uint64_t, std::string>, double> sizes;
  const std::string& statistic = results_.value_of(results_.entries[0], results_.find("statistic"));
  for (const Settings& scenario : manifest()["scenarios"].items()) {
    if (!scenario.has("domain_sizes") || !scenario["domain_sizes"].has(statistic)) continue;
    for (const Settings& pair : scenario["domain_sizes"][statistic].items()) {
      const std::vector<Settings> own = pair.items();
      if (own.size() != 2) pair.fail("expected a domain and its size");
      sizes[{scenario["scenario"].whole(), own[0].text()}] = own[1].number();
    }
  }
  return sizes;
}

bool SavedRun::compares() const {
  return std::ranges::any_of(results_.dimensions, [&](const Dimension& dimension) {
    return dimension.values.size() > 1 && is_compared(dimension.name, manifest()["study"].json());
  });
}

bool SavedRun::redraws() const {
  // The manifest does not hold the layout's truth_varies, and the checkpoint may be gone.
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

std::string settings_text(const ReportLayout& layout, const Settings& scenario) {
  const Settings settings = scenario["settings"];
  std::vector<std::string> parts;
  for (const std::string& key : settings.keys())
    parts.push_back(
        fmt::format("{} = {}", layout.label(key), layout.label(key, settings[key].text())));
  return join(parts);
}

}  // namespace jackpot
