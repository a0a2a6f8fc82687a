#include "samplers/composition/compose.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/base/expression/setting.hpp"
#include "core/base/options/registry.hpp"
#include "core/design/inclusion.hpp"
#include "samplers/composition/allocation.hpp"
#include "samplers/composition/design_type.hpp"
#include "samplers/composition/second_phase.hpp"
#include "samplers/composition/stage_variables.hpp"
#include "samplers/composition/user_sampler.hpp"
#include "samplers/registry.hpp"

namespace jackpot {
namespace {

/// Turns one stage's sizes into groups: probabilities, certain units and a prepared sampler.
class StageBuilder {
 public:
  /// `cap` makes a unit certain whose pi would pass 1. For `mutual` and `once`, see Selection.
  StageBuilder(Stage& stage, std::vector<double> sizes, bool cap, bool mutual = false,
               UserSamplers users = {}, bool once = false)
      : stage_(stage),
        sizes_(std::move(sizes)),
        cap_(cap),
        mutual_(mutual),
        users_(std::move(users)),
        once_(once) {
    stage.pi.resize(stage.units());
  }

  std::vector<Index> positive_units() const {
    std::vector<Index> counts(stage_.first.size() - 1);
    for (std::size_t g = 0; g < counts.size(); ++g) {
      counts[g] = std::ranges::count_if(sizes_of(g), [](double size) { return size > 0; });
    }
    return counts;
  }

  /// Adds the next group, from which n units are drawn. A census is capped under any method, since
  /// it leaves nothing to chance.
  void add_group(double n, bool census) {
    const bool cap = cap_ || census;
    const std::span<const double> sizes = sizes_of(stage_.groups.size());
    add_group(cap ? inclusion_probabilities(sizes, n) : uncapped(sizes, n), n, cap);
  }

  /// Adds all the groups, where the sizes are the probabilities themselves.
  void add_groups_as_given() {
    for (std::size_t g = 0; g + 1 < stage_.first.size(); ++g) {
      const std::span<const double> pi = sizes_of(g);
      add_group({pi.begin(), pi.end()}, std::accumulate(pi.begin(), pi.end(), 0.0), true);
    }
  }

 private:
  void add_group(std::vector<double> pi, double n, bool cap) {
    Group group;
    group.first = stage_.first[stage_.groups.size()];
    group.count = pi.size();
    std::ranges::copy(pi, &stage_.pi[group.first]);

    std::vector<double> chances;
    if (std::ranges::all_of(pi, [](double p) { return p > 0 && p != 1; })) chances.swap(pi);
    for (Index k = 0; k < pi.size(); ++k) {
      if (cap && pi[k] == 1) {
        group.certain.push_back(group.first + k);
      } else if (pi[k] > 0) {
        group.uncertain.push_back(group.first + k);
        chances.push_back(pi[k]);
      }
    }
    if (chances.size() == group.count) group.uncertain = std::vector<Index>();
    if (!chances.empty()) {
      group.n = std::max(1.0, std::ceil(n - group.certain.size()));
      group.sampler = sampler_for(group, chances);
      const std::vector<double> own = group.sampler->own_probabilities();
      for (Index k = 0; k < own.size(); ++k) stage_.pi[group.unit(k)] = own[k];
    }
    stage_.groups.push_back(std::move(group));
  }

  std::span<const double> sizes_of(std::size_t group) const {
    return {&sizes_[stage_.first[group]], stage_.first[group + 1] - stage_.first[group]};
  }

  static std::vector<double> uncapped(std::span<const double> sizes, double n) {
    const double total = std::accumulate(sizes.begin(), sizes.end(), 0.0);
    std::vector<double> pi;
    for (const double size : sizes) pi.push_back(n * (size / total));
    return pi;
  }

  /// Groups of equal probabilities share one sampler if they have as many units and the same pi.
  std::shared_ptr<const Sampler> sampler_for(const Group& group, const std::vector<double>& pi) {
    Selection selection{pi, group.n};
    selection.once = once_;
    if (stage_.method->balances && !stage_.balance.empty()) selection.balance = &stage_.balance;
    if (stage_.method->spreads) selection.coordinates = &stage_.coordinates;
    if (users_.make || selection.balance != nullptr || selection.coordinates != nullptr) {
      std::vector<Index> units(pi.size());
      for (Index k = 0; k < units.size(); ++k) units[k] = group.unit(k);
      selection.units = units;
      selection.mutual = mutual_;
      return users_.make ? users_.make(selection) : stage_.method->make(selection);
    }
    if (std::ranges::adjacent_find(pi, std::not_equal_to()) != pi.end()) {
      return stage_.method->make(selection);
    }
    std::shared_ptr<const Sampler>& shared = shared_[{pi.size(), pi.front()}];
    if (!shared) shared = stage_.method->make(selection);
    return shared;
  }

  Stage& stage_;
  std::vector<double> sizes_;
  bool cap_;
  bool mutual_;
  UserSamplers users_;
  bool once_;
  std::map<std::pair<std::size_t, double>, std::shared_ptr<const Sampler>> shared_;
};

const SamplerMethod* chosen_method(const Settings& settings, const SamplerMethod* users,
                                   Warnings& warnings) {
  const SamplerMethod* const method =
      users != nullptr ? users : &choose_method(sampler_methods(), settings["method"]);
  if (!has_random_order(settings)) return method;
  if (method->in_random_order != nullptr) return method->in_random_order;
  warnings.add(fmt::format("{}: {} ignores a random \"order\"", settings.place(), method->name));
  return method;
}

void warn_of_undercoverage(const Settings& settings, const Design& design, std::size_t s,
                           Warnings& warnings) {
  const std::vector<Group>& groups = design.stages[s].groups;
  const std::size_t count = std::ranges::count_if(groups, &Group::is_left_out);
  if (count == 0) return;
  if (count == groups.size()) settings["n"].fail("every stratum has n = 0, so nothing is drawn");
  const Index first = std::ranges::find_if(groups, &Group::is_left_out) - groups.begin();
  warnings.add(fmt::format(
      "{}: n = 0 in {}{}: its units are never drawn, and this undercoverage biases the estimates",
      settings.place(), design.describe_group(s, first),
      count > 1 ? fmt::format(" and {} more", count - 1) : ""));
}

void warn_of_extreme_units(const Settings& settings, const Stage& stage, Warnings& warnings) {
  auto never = std::ranges::count(stage.pi, 0.0);
  for (const Group& group : stage.groups) never -= group.is_left_out() ? group.count : 0;
  if (never > 0) {
    warnings.add(fmt::format(
        "{}: {} unit(s) have size zero and are never drawn, which biases estimated totals",
        settings.place(), never));
  }
  const auto has_certain = [](const Group& group) { return !group.certain.empty(); };
  if (stage.method->may_skip_capping && settings.has("size") && !settings.has("cap") &&
      std::ranges::any_of(stage.groups, has_certain)) {
    warnings.add(fmt::format(
        "{}: units with n * size / total size of 1 or more are taken once, with certainty; "
        "\"cap\": false gives the textbook {} design",
        settings.place(), stage.method->name));
  }
}

void build_as_given(const Settings& settings, const Frame& frame, Stage& stage, std::size_t s,
                    Warnings& warnings) {
  const Settings given = settings["probability"];
  std::vector<double> pi = frame.unit_values(s, given, "mean", warnings);
  check_probabilities(settings, *stage.method, pi,
                      [&](Index unit) { return frame.describe_unit(s, unit); });
  if (const auto never = std::ranges::count(pi, 0.0); never > 0) {
    warnings.add(fmt::format(
        "{}: {} unit(s) have probability 0 and are never drawn, which biases estimated totals",
        settings.place(), never));
  }
  const bool once = frame.population().changes(columns_in(parse_formula(given)));
  StageBuilder(stage, std::move(pi), true, false, {}, once).add_groups_as_given();
}

void build_stage(const Settings& settings, const Frame& frame, Design& design, std::size_t s,
                 Warnings& warnings) {
  Stage& stage = design.stages[s];
  const UserSamplers users = make_user_samplers(settings, frame, s, warnings);
  const SamplerMethod& method = *(stage.method = chosen_method(settings, users.method, warnings));
  const bool sized = settings.has("size") && method.unequal_pi;
  if (settings.has("size") && !sized) {
    warnings.add(fmt::format("{}: {} ignores \"size\"", settings.place(), method.name));
  }
  const bool cap = settings.flag("cap", sized || !method.replacement);
  if (!cap && !method.may_skip_capping) settings["cap"].fail("{} always caps", method.name);
  const bool take_all = settings.choice("if_fewer", {"refuse", "take-all"}) == "take-all";
  read_stage_variables(settings, frame, design, s, warnings);

  if (settings.has("probability")) return build_as_given(settings, frame, stage, s, warnings);
  StageBuilder builder(
      stage,
      sized ? frame.unit_sizes(s, settings["size"], warnings)
            : std::vector<double>(stage.units(), 1),
      cap, settings.flag("mutual", false), users,
      sized && frame.population().changes(columns_in(parse_formula(settings["size"]))));
  const std::vector<Index> available = builder.positive_units();
  const std::vector<double> requested = requested_sizes(settings, frame, design, s, available);
  for (Index g = 0; g < available.size(); ++g) {
    const bool unlimited = !cap && method.replacement && available[g] > 0;
    const double n =
        take_all && !unlimited ? std::min<double>(requested[g], available[g]) : requested[g];
    if ((n == 0 && requested[g] > 0) || (n > available[g] && !unlimited)) {
      const bool has_zeros = available[g] < stage.first[g + 1] - stage.first[g];
      settings[settings.has("n") ? "n" : "fraction"].fail(
          "cannot draw {} from {}: only {} {}{}", requested[g], design.describe_group(s, g),
          available[g] == 1 ? "one unit" : fmt::format("{} units", available[g]),
          has_zeros ? (available[g] == 1 ? "has a positive size" : "have a positive size")
                    : (available[g] == 1 ? "is there" : "are there"),
          available[g] > 0 ? ". Draw fewer, or set \"if_fewer\": \"take-all\"" : "");
    }
    builder.add_group(n, !unlimited && n == available[g]);
  }
  warn_of_undercoverage(settings, design, s, warnings);
  warn_of_extreme_units(settings, stage, warnings);
  if (sized && !method.unequal_pi_warning.empty())
    warnings.add(fmt::format("{}: {}", settings.place(), method.unequal_pi_warning));
}

void build_census_stage(Stage& stage) {
  stage.method = find_sampler("srs");
  StageBuilder builder(stage, std::vector<double>(stage.units(), 1), true);
  for (const Index count : builder.positive_units()) builder.add_group(count, true);
}

void finish_stage(Stage& stage, const Stage* above) {
  stage.overall_pi = stage.pi;
  stage.same_size = stage.method->fixed_size;
  for (std::size_t g = 0; g < stage.groups.size(); ++g) {
    stage.same_size &= stage.groups[g].sample_size() == stage.groups[0].sample_size();
    for (Index k = stage.first[g]; above != nullptr && k < stage.first[g + 1]; ++k) {
      stage.overall_pi[k] *= above->overall_pi[g];
    }
  }
}

}  // namespace

Design compose_design(const Population& population, const Settings& settings, Warnings& warnings) {
  static const std::vector<std::string> kKeys = design_type().keys();
  static const std::vector<std::string> kStageKeys = stage_type().keys();
  settings.allow(kKeys);
  for (const char* key : {"columns", "data"}) {
    if (settings.has(key)) settings[key].fail("this goes with \"function\"");
  }
  const std::vector<Settings> stages = settings["stages"].items();
  if (stages.empty() || stages.size() > kMostStages) {
    settings["stages"].fail("a design has from 1 to {} stages, not {}", kMostStages, stages.size());
  }
  for (const Settings& stage : stages) stage.allow(kStageKeys);

  Design design;
  const Frame frame(population, settings, design, warnings);
  for (std::size_t s = 0; s < design.stages.size(); ++s) {
    const std::size_t number = design.stage_number(s);
    if (number <= stages.size() && !design.stages[s].stratifies) {
      build_stage(stages[number - 1], frame, design, s, warnings);
    } else {
      build_census_stage(design.stages[s]);
    }
    finish_stage(design.stages[s], s > 0 ? &design.stages[s - 1] : nullptr);
  }
  if (settings.has("second_phase"))
    design.second_phase =
        compose_second_phase(population, settings["second_phase"], design, warnings);
  return design;
}

}  // namespace jackpot
