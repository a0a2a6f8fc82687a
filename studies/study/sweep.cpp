#include "studies/study/sweep.hpp"

#include <algorithm>

namespace jackpot {

Sweep::Sweep(const Settings& study) {
  const Settings design = study["design"];
  design.allow({"strata", "stages"});
  swept_["design"] = design.json();
  const Json::json_pointer root("/design");
  if (design.has("strata")) find_lists(design["strata"], root / "strata", "strata");
  const std::vector<Settings> stages = design["stages"].items();
  for (std::size_t s = 0; s < stages.size(); ++s) {
    if (!stages[s].is_object()) stages[s].fail("a stage is an object with \"method\" and \"n\"");
    find_lists(stages[s], root / "stages" / s, fmt::format("stage{}", s + 1));
  }
  if (study.has("response")) {
    study["response"].allow({"indicator", "probability"});
    swept_["response"] = study["response"].json();
    find_lists(study["response"], Json::json_pointer("/response"), "response");
  }
}

void Sweep::find_lists(const Settings& setting, const Json::json_pointer& place,
                       const std::string& column) {
  if (setting.is_object()) {
    for (const std::string& key : setting.keys())
      find_lists(setting[key], place / key, fmt::format("{}.{}", column, key));
  }
  if (!setting.is_list()) return;
  std::vector<std::string> seen;
  const std::size_t length = setting.json().size();
  if (length == 0) setting.fail("an empty list gives no scenario");
  size_ *= length;
  if (size_ > kMostScenarios)
    setting.fail("the sweeps make more than the limit of {} scenarios", kMostScenarios);
  for (const Settings& item : setting.items()) {
    const std::string text = canonical_text(item.json());
    if (std::ranges::count(seen, text) > 0)
      item.fail("{} is already in the list", item.json().dump());
    seen.push_back(text);
  }
  axes_.push_back({place, column});
}

std::vector<std::string> Sweep::columns() const {
  std::vector<std::string> columns(axes_.size());
  std::ranges::transform(axes_, columns.begin(), &Axis::column);
  return columns;
}

Json Sweep::resolve(std::size_t scenario) const {
  Json resolved = swept_;
  for (auto axis = axes_.rbegin(); axis != axes_.rend(); ++axis) {
    const Json& list = swept_.at(axis->place);
    resolved[axis->place] = list[scenario % list.size()];
    scenario /= list.size();
  }
  return resolved;
}

std::vector<std::string> Sweep::values(std::size_t scenario) const {
  const Json resolved = resolve(scenario);
  std::vector<std::string> values;
  for (const Axis& axis : axes_) {
    const Json& value = resolved.at(axis.place);
    values.push_back(value.is_string()   ? value.get<std::string>()
                     : value.is_number() ? canonical_text(value)
                                         : value.dump());
  }
  return values;
}

std::string canonical_text(const Json& settings) {
  if (settings.is_number_float()) return fmt::format("{}", settings.get<double>());
  if (!settings.is_structured()) return settings.dump();
  std::vector<std::string> parts;
  for (const auto& member : settings.items()) {
    parts.push_back((settings.is_object() ? Json(member.key()).dump() + ":" : "") +
                    canonical_text(member.value()));
  }
  if (settings.is_array()) return fmt::format("[{}]", join(parts, ","));
  std::ranges::sort(parts);
  return fmt::format("{{{}}}", join(parts, ","));
}

}  // namespace jackpot
