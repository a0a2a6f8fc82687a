#include "samplers/composition/stage_variables.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/expression/setting.hpp"
#include "core/design/balancing_basis.hpp"

namespace jackpot {
namespace {

/// Variables in one stratum or cluster: the cube's landing takes time as their fourth power.
constexpr std::size_t kMostBalancing = 200;
constexpr std::size_t kMostBalancingValues = std::size_t{1} << 28;
/// The largest coordinate, so that no squared distance overflows.
constexpr double kFarthest = 1e150;

/// One item of `balance`: a number for each unit, or the units' categories.
struct BalanceItem {
  Index first_variable;
  std::vector<double> numbers;
  Frame::UnitCategories categories;
};

Balance read_balance(const Settings& list, const Frame& frame, std::size_t s, Index units,
                     Warnings& warnings) {
  Balance balance;
  std::vector<BalanceItem> items;
  std::vector<Expression> formulas;
  for (const Settings& setting : listed_formulas(list)) {
    const Expression formula = parse_formula(setting);
    if (std::ranges::count(formulas, formula) > 0) continue;
    formulas.push_back(formula);
    BalanceItem& item = items.emplace_back();
    item.first_variable = balance.names.size();
    if (!frame.is_category(setting)) {
      item.numbers = frame.unit_values(s, setting, "total", warnings);
      balance.names.push_back(to_string(formula));
      continue;
    }
    item.categories = frame.unit_categories(s, setting);
    const std::string name = to_string(formula.name == "factor" && formula.arguments.size() == 1
                                           ? formula.arguments.front()
                                           : formula);
    for (const std::string& label : item.categories.labels)
      balance.names.push_back(fmt::format("{}={}", name, label));
    if (!item.categories.is_own) {
      warnings.add(fmt::format("{}: {} varies within clusters, so each category's rows are counted",
                               setting.place(), name));
    }
  }

  balance.starts.assign(1, 0);
  std::vector<Index> codes;
  for (Index unit = 0; unit < units; ++unit) {
    for (const BalanceItem& item : items) {
      if (!item.numbers.empty()) {
        if (item.numbers[unit] != 0)
          balance.terms.push_back({item.first_variable, item.numbers[unit]});
        continue;
      }
      const std::span<const Index> own = item.categories.of(unit);
      codes.assign(own.begin(), own.end());
      std::ranges::sort(codes);
      for (std::size_t i = 0; i < codes.size(); ++i) {
        if (i == 0 || codes[i] != codes[i - 1])
          balance.terms.push_back({item.first_variable + codes[i], 0});
        balance.terms.back().value += 1;
      }
    }
    balance.starts.push_back(balance.terms.size());
  }
  return balance;
}

void refuse_too_many_variables(const Settings& list, const Design& design, std::size_t s) {
  const Stage& stage = design.stages[s];
  Scratch scratch;
  for (Index g = 0; g + 1 < stage.first.size(); ++g) {
    const Scratch::Scope scope(scratch);
    const std::span<Index> units = scratch.take<Index>(stage.first[g + 1] - stage.first[g]);
    std::iota(units.begin(), units.end(), stage.first[g]);
    const std::size_t count = variables_among(stage.balance, units, scratch).size();
    const std::size_t most = std::min(kMostBalancing, kMostBalancingValues / units.size());
    if (count <= most) continue;
    list.fail(
        "with each category, {} has {} balancing variables, above the limit of {}. Stratify by a "
        "category with many levels",
        design.describe_group(s, g), count, most);
  }
}

Coordinates read_coordinates(const Settings& list, const Frame& frame, std::size_t s, Index units,
                             Warnings& warnings) {
  const std::vector<Settings> items = listed_formulas(list);
  Coordinates coordinates;
  coordinates.values.resize(units * items.size());
  for (std::size_t d = 0; d < items.size(); ++d) {
    coordinates.names.push_back(to_string(parse_formula(items[d])));
    if (frame.is_category(items[d])) items[d].fail("a coordinate is a number, not a category");
    const std::vector<double> values = frame.unit_values(s, items[d], "mean", warnings);
    for (Index unit = 0; unit < units; ++unit) {
      if (std::abs(values[unit]) > kFarthest) {
        items[d].fail("{} has {}; a coordinate is at most {} from 0", frame.describe_unit(s, unit),
                      values[unit], kFarthest);
      }
      coordinates.values[unit * items.size() + d] = values[unit];
    }
  }
  return coordinates;
}

}  // namespace

void read_stage_variables(const Settings& settings, const Frame& frame, Design& design,
                          std::size_t s, Warnings& warnings) {
  Stage& stage = design.stages[s];
  const SamplerMethod& method = *stage.method;
  const auto warn_unless = [&](bool used, const char* key, const char* verb) {
    // A user's function may do either, with the columns that it receives.
    if (used || settings.has("function")) return;
    warnings.add(fmt::format("{}: {} does not {} \"{}\"; only estimators and measures use it",
                             settings.place(), method.name, verb, key));
  };
  if (settings.has("balance")) {
    stage.balance = read_balance(settings["balance"], frame, s, stage.units(), warnings);
    refuse_too_many_variables(settings["balance"], design, s);
    warn_unless(method.balances, "balance", "balance the sample on");
  }
  if (settings.has("coordinates")) {
    stage.coordinates =
        read_coordinates(settings["coordinates"], frame, s, stage.units(), warnings);
    warn_unless(method.spreads, "coordinates", "spread the sample over");
  } else if (method.spreads) {
    settings.fail("{} needs \"coordinates\", such as [\"x\", \"y\"]", method.name);
  }
  if (!settings.flag("mutual", false)) return;
  if (!method.spreads) {
    warnings.add(fmt::format("{}: {} ignores \"mutual\"", settings.place(), method.name));
  } else if (settings.has("balance")) {
    settings["mutual"].fail("with \"balance\" more than two units meet, so none are mutual");
  }
}

}  // namespace jackpot
