#include "studies/study/study_file.hpp"

#include <algorithm>
#include <cstdlib>

#include "core/base/system/program.hpp"
#include "studies/input/json_file.hpp"
#include "studies/study/locations.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {
namespace {

void check_labels(const Settings& labelled) {
  const std::vector<std::string> labels = labelled.keys();
  if (labels.size() > kMostLabels)
    labelled.fail("has {} entries; the limit is {}", labels.size(), kMostLabels);
  if (std::ranges::count(labels, "") > 0) labelled.fail("a label cannot be empty");
}

}  // namespace

std::string StudyRequest::name() const {
  const std::string shipped = shipped_folder().generic_string() + "/configs/papers/";
  const std::string own = file.generic_string();
  return own.starts_with(shipped) ? own.substr(shipped.size()) : file.string();
}

Json read_study_file(const StudyRequest& request) {
  Json study = read_json_file(request.file);
  const Settings settings(study, request.name());
  if (settings.has("version") && settings["version"].whole(1) > 1) {
    settings["version"].fail(
        "this Jackpot reads study files of version 1; the file needs a later one");
  }
  settings.allow(study_type().keys());
  for (const auto& [one, several] :
       {std::pair("population", "populations"), {"design", "designs"}}) {
    if (!settings.has(several)) continue;
    if (settings.has(one))
      settings[several].fail("cannot stand beside \"{}\"; give that a label here", one);
    if (settings[several].keys().empty())
      settings[several].fail("needs at least one labelled {}", one);
    check_labels(settings[several]);
  }
  settings.text("title", "");
  settings.flag("control_variates", false);
  const Json defaults = {{"version", 1},
                         {"statistics", Json::object()},
                         {"estimators", Json::object()},
                         {"replicates", 10'000},
                         {"seed", 1},
                         {"confidence", 0.95},
                         {"interval", "normal"}};
  for (const auto& member : defaults.items()) {
    if (!study.contains(member.key())) study[member.key()] = member.value();
  }
  check_labels(settings["statistics"]);
  check_labels(settings["estimators"]);
  for (const char* key : {"parameters", "samples"}) {
    if (settings.has(key)) check_labels(settings[key]);
  }

  study["replicates"] = settings["replicates"].whole(2, kMostReplicates);
  study["seed"] = request.seed.value_or(settings["seed"].whole());
  if (settings.has("precision")) {
    settings["precision"].allow(precision_type().keys());
    const std::uint64_t most = settings["precision"]["max_replicates"].whole(2, kMostReplicates);
    study["precision"]["max_replicates"] = request.replicates.value_or(most);
  } else if (request.replicates) {
    study["replicates"] = *request.replicates;
  }
  return study;
}

std::vector<std::filesystem::path> population_folders(const StudyRequest& request) {
  std::vector<std::filesystem::path> folders = {
      request.file.has_parent_path() ? request.file.parent_path() : "."};
  if (!request.data_folder.empty()) folders.push_back(request.data_folder);
  if (const std::string named = os::variable("JACKPOT_DATA").value_or(""); !named.empty())
    folders.emplace_back(named);
  folders.push_back(shipped_folder() / "data");
  folders.push_back(shipped_folder() / "configs/populations");
  return folders;
}

}  // namespace jackpot
