#include "studies/study/sweep.hpp"

#include <algorithm>
#include <set>
#include <span>

#include "core/base/expression/expression.hpp"
#include "samplers/composition/design_type.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {
namespace {

/// Whether a list under this key of a stage is a single setting, rather than values to sweep.
bool holds_one_list(const std::string& key) {
  static const ValueType kStage = stage_type();
  const ValueType* const type = kStage.member(key);
  return type != nullptr && !type->sweeps;
}

/// Checks a swept list, and returns its length. `others` is the number of scenarios without it.
std::size_t sweep_length(const Settings& list, std::size_t others) {
  const std::size_t length = list.json().size();
  if (length == 0) list.fail("an empty list gives no scenario");
  if (others * length > Sweep::kMostScenarios)
    list.fail("the sweeps make more than the limit of {} scenarios", Sweep::kMostScenarios);
  std::set<std::string> seen;
  for (const Settings& item : list.items()) {
    if (!seen.insert(canonical_text(item.json())).second)
      item.fail("{} is already in the list", item.json().dump());
  }
  return length;
}

void check_parameter_name(const std::string& name, const Settings& parameter) {
  static const std::vector<std::string> kColumns = {
      "scenario",   "replicate", "population", "design",    "strata",  "event", "procedure",
      "statistic",  "domain",    "term",       "estimator", "measure", "value", "mcse",
      "replicates", "estimate",  "variance",   "se",        "lower",   "upper", "truth"};
  if (quote_name(name) != name || name.find('.') != std::string::npos)
    parameter.fail("a parameter's name is made of letters, digits and _, and starts with no digit");
  if (std::ranges::count(kColumns, name) > 0)
    parameter.fail("the results have a column of this name; choose another");
}

void substitute_sample_sizes(Json& setting, const Parameters& parameters) {
  if (!setting.is_structured()) return;
  for (auto member = setting.begin(); member != setting.end(); ++member) {
    if (setting.is_object() &&
        (member.key() == "n" || member.key() == "fraction" || member.key() == "total"))
      substitute_parameter(*member, parameters);
    substitute_sample_sizes(*member, parameters);
  }
}

}  // namespace

Sweep::Sweep(const Settings& study) {
  if (study.has("populations")) populations_ = study["populations"].keys();
  if (study.has("parameters")) read_parameters(study["parameters"]);
  if (!study.has("designs")) {
    add_design("", study["design"], study);
    return;
  }
  for (const std::string& label : study["designs"].keys())
    add_design(label, study["designs"][label], study);
  // One design's total to allocate stands in the same column as another's n.
  if (std::ranges::count(axes_, "stage1.n", &Axis::column) > 0)
    std::erase_if(axes_, [](const Axis& axis) { return axis.column == "stage1.n.total"; });
  std::stable_partition(axes_.begin(), axes_.end(),
                        [](const Axis& axis) { return !axis.column.starts_with("response."); });
}

void Sweep::read_parameters(const Settings& parameters) {
  for (const std::string& name : parameters.keys()) {
    const Settings given = parameters[name];
    check_parameter_name(name, given);
    if (given.is_list()) parameter_choices_ *= sweep_length(given, universes());
    std::vector<double>& values = parameters_.emplace_back(name, std::vector<double>()).second;
    for (const Settings& value : given.is_list() ? given.items() : std::vector{given})
      values.push_back(value.number());
  }
}

void Sweep::add_design(const std::string& label, const Settings& design, const Settings& study) {
  design.allow(design_type().keys());
  Grid& grid = grids_.emplace_back(Grid{label});
  grid.swept["design"] = design.json();
  find_lists_of_design(design, Json::json_pointer("/design"), grid);
  if (study.has("response")) {
    grid.swept["response"] = study["response"].json();
    find_lists_of_response(study["response"], Json::json_pointer("/response"), grid);
  }
  for (const std::string& name :
       study.has("samples") ? study["samples"].keys() : std::vector<std::string>()) {
    const Settings sample = study["samples"][name];
    sample.allow(sample_type().keys());
    if (name == kMainSample) sample.fail("this label stands for the study's own design");
    grid.swept["samples"][name] = sample.json();
    const Json::json_pointer root = Json::json_pointer("/samples") / name;
    const std::size_t first = grid.axes.size();
    find_lists_of_design(sample, root, grid);
    if (sample.has("response")) find_lists_of_response(sample["response"], root / "response", grid);
    for (Axis& axis : std::span(grid.axes).subspan(first)) axis.column.insert(0, name + ".");
  }
  per_universe_ += grid.size;
  if (size() > kMostScenarios)
    design.fail("the sweeps make more than the limit of {} scenarios", kMostScenarios);
  for (const Axis& axis : grid.axes) {
    if (std::ranges::count(axes_, axis.column, &Axis::column) == 0) axes_.push_back(axis);
  }
}

void Sweep::find_lists_of_design(const Settings& design, const Json::json_pointer& root,
                                 Grid& grid) const {
  for (const char* key : {"strata", "function"}) {
    if (design.has(key)) find_lists(design[key], root / key, key, grid);
  }
  if (design.has("function")) return;
  const std::vector<Settings> stages = design["stages"].items();
  for (std::size_t s = 0; s < stages.size(); ++s) {
    if (!stages[s].is_object()) stages[s].fail("a stage is an object with \"method\" and \"n\"");
    find_lists(stages[s], root / "stages" / s, fmt::format("stage{}", s + 1), grid);
  }
  if (design.has("second_phase"))
    find_lists(design["second_phase"], root / "second_phase", "second_phase", grid);
}

void Sweep::find_lists_of_response(const Settings& response, const Json::json_pointer& root,
                                   Grid& grid) const {
  response.allow(response_type().keys());
  find_lists(response, root, "response", grid);
}

void Sweep::find_lists(const Settings& setting, const Json::json_pointer& place,
                       const std::string& column, Grid& grid) const {
  if (setting.is_object()) {
    // Only the keys of the stage itself are options. Deeper down, a key may be a stratum's label or
    // a column's name.
    const bool is_stage = column.find('.') == std::string::npos;
    for (const std::string& key : setting.keys()) {
      if (!is_stage || !holds_one_list(key))
        find_lists(setting[key], place / key, fmt::format("{}.{}", column, key), grid);
    }
  }
  if (!setting.is_list()) return;
  grid.size *= sweep_length(setting, universes() * grid.size);
  grid.axes.push_back({place, column});
}

std::pair<const Sweep::Grid*, std::size_t> Sweep::locate(std::size_t scenario) const {
  const Grid* grid = grids_.data();
  for (scenario %= per_universe_; scenario >= grid->size; ++grid) scenario -= grid->size;
  return {grid, scenario};
}

const std::string& Sweep::design_label(std::size_t scenario) const {
  return locate(scenario).first->label;
}

const std::string& Sweep::population_label(std::size_t universe) const {
  return populations_[universe / parameter_choices_];
}

Parameters Sweep::parameters(std::size_t universe) const {
  Parameters chosen;
  for (auto parameter = parameters_.rbegin(); parameter != parameters_.rend(); ++parameter) {
    const auto& [name, values] = *parameter;
    chosen[name] = values[universe % values.size()];
    universe /= values.size();
  }
  return chosen;
}

std::vector<std::string> Sweep::columns() const {
  std::vector<std::string> columns;
  if (!populations_[0].empty()) columns.emplace_back("population");
  for (const auto& parameter : parameters_) columns.push_back(parameter.first);
  if (!grids_[0].label.empty()) columns.emplace_back("design");
  std::ranges::transform(axes_, std::back_inserter(columns), &Axis::column);
  return columns;
}

Json Sweep::resolve(std::size_t scenario) const {
  auto [grid, number] = locate(scenario);
  Json resolved = grid->swept;
  for (auto axis = grid->axes.rbegin(); axis != grid->axes.rend(); ++axis) {
    const Json& list = grid->swept.at(axis->place);
    resolved[axis->place] = list[number % list.size()];
    number /= list.size();
  }
  substitute_sample_sizes(resolved["design"], parameters(universe_of(scenario)));
  if (resolved.contains("samples")) {
    for (Json& sample : resolved["samples"])
      substitute_sample_sizes(sample, parameters(universe_of(scenario)));
  }
  return resolved;
}

std::vector<std::string> Sweep::values(std::size_t scenario) const {
  std::vector<std::string> values;
  if (!populations_[0].empty()) values.push_back(population_label(universe_of(scenario)));
  const Parameters chosen = parameters(universe_of(scenario));
  for (const auto& parameter : parameters_)
    values.push_back(canonical_text(chosen.at(parameter.first)));
  if (!grids_[0].label.empty()) values.push_back(design_label(scenario));
  const Json resolved = resolve(scenario);
  for (const Axis& axis : axes_) {
    Json value = resolved.contains(axis.place) ? resolved.at(axis.place) : Json("");
    const bool is_own =
        std::ranges::count(locate(scenario).first->axes, axis.column, &Axis::column) > 0;
    if (!is_own && value.is_object()) value = Json(value.value("total", Json("")));
    values.push_back(value.is_string()   ? value.get<std::string>()
                     : value.is_number() ? canonical_text(value)
                                         : value.dump());
  }
  return values;
}

void substitute_parameter(Json& setting, const Parameters& parameters) {
  if (!setting.is_string()) return;
  const auto found = parameters.find(setting.get<std::string>());
  if (found != parameters.end()) setting = found->second;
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
