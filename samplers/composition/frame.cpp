#include "samplers/composition/frame.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <nlohmann/json.hpp>
#include <numeric>

#include "core/population/evaluate.hpp"
#include "core/statistics/compiler.hpp"
#include "core/statistics/domains.hpp"

namespace jackpot {
namespace {

/// The runs of rows that one column splits each parent run into. Run i begins at starts[i] among
/// the rows, and the runs of parent p begin with number first[p].
struct Runs {
  std::vector<Index> starts = {0};
  std::vector<Index> first = {0};
  std::vector<std::string> labels;
};

/// Reorders the rows inside each parent so that equal categories are adjacent: a counting sort.
Runs split_runs(const std::vector<Index>& parents, const Categories& by, std::vector<Index>& rows) {
  Runs runs;
  std::vector<Index> sorted(rows.size());
  std::vector<Index> cursor(by.labels.size(), 0);
  std::vector<Index> seen;
  for (std::size_t parent = 0; parent + 1 < parents.size(); ++parent) {
    const std::span<const Index> members(&rows[parents[parent]],
                                         parents[parent + 1] - parents[parent]);
    seen.clear();
    for (const Index row : members) {
      if (cursor[by.codes[row]]++ == 0) seen.push_back(by.codes[row]);
    }
    for (const Index code : seen) {
      const Index start = runs.starts.back();
      runs.starts.push_back(start + cursor[code]);
      runs.labels.push_back(by.labels[code]);
      cursor[code] = start;
    }
    for (const Index row : members) sorted[cursor[by.codes[row]]++] = row;
    for (const Index code : seen) cursor[code] = 0;
    runs.first.push_back(runs.labels.size());
  }
  rows = std::move(sorted);
  return runs;
}

/// Each unit's value, if within every unit all the rows have the same one; else empty.
template <class T>
std::vector<T> repeated_values(const std::vector<T>& by_row, const std::vector<Index>& rows,
                               const std::vector<Index>& starts) {
  std::vector<T> own(starts.size() - 1);
  for (std::size_t unit = 0; unit < own.size(); ++unit) {
    own[unit] = by_row[rows[starts[unit]]];
    for (Index k = starts[unit]; k < starts[unit + 1]; ++k) {
      if (by_row[rows[k]] != own[unit]) return {};
    }
  }
  return own;
}

/// Whether a bound formula is one that a statistic could be: smooth, and with no bare column.
bool is_statistic(const Expression& formula) {
  if (formula.kind != Expression::Kind::kCall) return formula.kind == Expression::Kind::kNumber;
  if (reads_totals({formula.kind, 0, formula.name, {}})) return true;
  const std::string& name = formula.name;
  const bool is_smooth = name == "sqrt" || name == "log" || name == "exp" ||
                         (name.size() == 1 && std::string_view("+-*/^").find(name) < 5);
  return is_smooth && std::ranges::all_of(formula.arguments, is_statistic);
}

/// The formula with a column of `units` in place of each part that reads the population.
Expression with_unit_columns(Expression formula, Table& units,
                             const std::function<std::vector<double>(const Expression&)>& values) {
  if (!reads_totals(formula) && columns_in(formula).empty()) return formula;
  if (is_statistic(formula) || !reads_totals(formula)) {
    const std::string name = to_string(formula);
    units.set(name, Column::of(values(formula)));
    return {Expression::Kind::kColumn, 0, name, {}};
  }
  for (Expression& argument : formula.arguments)
    argument = with_unit_columns(std::move(argument), units, values);
  return formula;
}

}  // namespace

std::vector<Settings> listed_formulas(const Settings& setting) {
  if (!setting.is_list()) return {setting};
  std::vector<Settings> items = setting.items();
  if (items.empty()) setting.fail("the list is empty; give a formula, or leave the key out");
  return items;
}

bool has_random_order(const Settings& stage) {
  return stage.has("order") && stage["order"].is_text() && stage["order"].text() == "random";
}

Frame::Frame(const Population& population, const Settings& settings, Design& design,
             Warnings& warnings)
    : population_(population), design_(design) {
  design.rows.resize(population.rows());
  std::iota(design.rows.begin(), design.rows.end(), 0);
  std::vector<Index> strata = {0, population.rows()};
  design.strata = {""};
  const std::vector<Settings> stages = settings["stages"].items();
  if (settings.has("strata") && stages[0].has("strata"))
    stages[0]["strata"].fail("the design's \"strata\" are already those of its first stage");
  if (const Settings& owner = settings.has("strata") ? settings : stages[0]; owner.has("strata")) {
    const Settings column = owner["strata"];
    Runs runs =
        split_runs(strata, population.categories(column.text(), column.place()), design.rows);
    design.strata = std::move(runs.labels);
    strata = std::move(runs.starts);
  }

  const auto parents = [&]() -> const std::vector<Index>& {
    return element_starts_.empty() ? strata : element_starts_.back();
  };
  // Returns how many labels the column has.
  const auto add_runs = [&](const Settings& column) {
    const Categories categories = population.categories(column.text(), column.place());
    Runs runs = split_runs(parents(), categories, design.rows);
    Stage& stage = design.stages.emplace_back();
    stage.cluster = column.text();
    stage.labels = std::move(runs.labels);
    stage.first = std::move(runs.first);
    element_starts_.push_back(std::move(runs.starts));
    return categories.labels.size();
  };
  const auto add_rows = [&] {
    design.stages.emplace_back().first = parents();
    std::vector<Index>& elements = element_starts_.emplace_back(population.rows() + 1);
    std::iota(elements.begin(), elements.end(), 0);
  };

  for (std::size_t s = 0; s < stages.size(); ++s) {
    const Settings& stage = stages[s];
    if (s > 0 && stage.has("strata")) {
      add_runs(stage["strata"]);
      design.stages.back().stratifies = true;
    }
    if (!stage.has("cluster")) {
      if (s + 1 < stages.size())
        stage.fail("another stage follows, so this one needs a \"cluster\" to draw");
      add_rows();
    } else if (const std::size_t labels = add_runs(stage["cluster"]);
               labels < design.stages.back().units()) {
      warnings.add(fmt::format(
          "{}: a label found in several {} names a different cluster in each: {} labels make {} "
          "clusters",
          stage["cluster"].place(), s == 0 || stage.has("strata") ? "strata" : "parent clusters",
          labels, design.stages.back().units()));
    }
    if (stage.has("order") && !has_random_order(stage))
      sort_units(stage["order"], design, warnings);
  }
  if (stages.back().has("cluster")) add_rows();
}

void Frame::sort_units(const Settings& order, Design& design, Warnings& warnings) {
  const std::size_t s = design.last();
  Stage& stage = design.stages[s];
  std::vector<std::vector<double>> keys;
  for (const Settings& key : listed_formulas(order)) {
    if (!is_category(key)) {
      keys.push_back(unit_values(s, key, "mean", warnings));
      continue;
    }
    const UnitCategories categories = unit_categories(s, key);
    if (!categories.is_own) key.fail("a category that varies within clusters cannot order them");
    keys.emplace_back(categories.codes.begin(), categories.codes.end());
  }

  std::vector<Index> units(stage.units());
  std::iota(units.begin(), units.end(), 0);
  for (std::size_t g = 0; g + 1 < stage.first.size(); ++g) {
    std::stable_sort(units.begin() + stage.first[g], units.begin() + stage.first[g + 1],
                     [&](Index a, Index b) {
                       for (const std::vector<double>& key : keys) {
                         if (key[a] != key[b]) return key[a] < key[b];
                       }
                       return false;
                     });
  }

  const std::vector<Index>& starts = element_starts_[s];
  Runs sorted;
  std::vector<Index> rows;
  rows.reserve(design.rows.size());
  for (const Index unit : units) {
    rows.insert(rows.end(), design.rows.begin() + starts[unit],
                design.rows.begin() + starts[unit + 1]);
    sorted.starts.push_back(rows.size());
    if (!stage.labels.empty()) sorted.labels.push_back(std::move(stage.labels[unit]));
  }
  design.rows = std::move(rows);
  stage.labels = std::move(sorted.labels);
  element_starts_[s] = std::move(sorted.starts);
}

std::string Frame::describe_unit(std::size_t stage, Index unit) const {
  return design_.stages[stage].cluster.empty() ? fmt::format("row {}", design_.rows[unit] + 1)
                                               : design_.describe_group(stage + 1, unit);
}

bool Frame::is_category(const Settings& setting) const {
  const Expression formula = parse_formula(setting);
  return !reads_totals(formula) && population_.is_category(formula, setting.place());
}

std::vector<Index> Frame::first_rows(std::size_t stage) const {
  const std::vector<Index>& starts = element_starts_[stage];
  std::vector<Index> rows(starts.size() - 1);
  for (std::size_t unit = 0; unit < rows.size(); ++unit) rows[unit] = design_.rows[starts[unit]];
  return rows;
}

std::vector<double> Frame::unit_totals(std::size_t stage,
                                       const std::vector<double>& variable) const {
  const std::vector<Index>& starts = element_starts_[stage];
  std::vector<double> totals(starts.size() - 1, 0);
  for (std::size_t unit = 0; unit < totals.size(); ++unit) {
    for (Index k = starts[unit]; k < starts[unit + 1]; ++k)
      totals[unit] += variable[design_.rows[k]];
  }
  return totals;
}

std::vector<double> Frame::any_unit_values(std::size_t stage, const Settings& setting,
                                           std::string_view pooling, Warnings& warnings) const {
  const Expression formula = parse_formula(setting);
  const std::vector<Index>& starts = element_starts_[stage];
  if (const Expression bound = population_.bind(formula, setting.place());
      reads_totals(bound) && !is_statistic(bound)) {
    Table units;
    units.source = "the stage's units";
    units.number_rows(starts.size() - 1);
    const Expression outer = with_unit_columns(bound, units, [&](const Expression& part) {
      const Json text = to_string(part);
      return any_unit_values(stage, Settings(text, setting.place()), pooling, warnings);
    });
    return evaluate_rows(outer, units, setting.place(), {.allow_missing = true}).to_numbers();
  }
  if (reads_totals(formula)) {
    Variables variables(population_);
    const Statistic statistic = variables.compile(formula, setting.place());
    std::vector<std::vector<double>> by_variable(variables.size());
    for (std::size_t q = 0; q < variables.size(); ++q)
      by_variable[q] = unit_totals(stage, variables[q]);
    Scratch scratch;
    std::vector<double> totals(variables.size());
    std::vector<double> values(starts.size() - 1);
    for (std::size_t unit = 0; unit < values.size(); ++unit) {
      for (std::size_t q = 0; q < totals.size(); ++q) totals[q] = by_variable[q][unit];
      values[unit] = statistic.evaluate(totals, scratch);
    }
    return values;
  }
  const std::vector<double> by_row = population_.evaluate(formula, setting.place());
  std::vector<double> values = repeated_values(by_row, design_.rows, starts);
  if (!values.empty()) return values;
  warnings.add(fmt::format("{0}: {1} varies within clusters, so it is read as {2}({1})",
                           setting.place(), to_string(formula), pooling));
  values = unit_totals(stage, by_row);
  for (std::size_t unit = 0; pooling == "mean" && unit < values.size(); ++unit)
    values[unit] /= starts[unit + 1] - starts[unit];
  return values;
}

std::vector<double> Frame::unit_values(std::size_t stage, const Settings& setting,
                                       std::string_view pooling, Warnings& warnings) const {
  std::vector<double> values = any_unit_values(stage, setting, pooling, warnings);
  for (Index unit = 0; unit < values.size(); ++unit) {
    if (!std::isfinite(values[unit]))
      setting.fail("has no value in {}", describe_unit(stage, unit));
  }
  return values;
}

std::vector<double> Frame::unit_sizes(std::size_t stage, const Settings& size,
                                      Warnings& warnings) const {
  std::vector<double> sizes = any_unit_values(stage, size, "total", warnings);
  for (Index unit = 0; unit < sizes.size(); ++unit) {
    if (std::isfinite(sizes[unit]) && sizes[unit] >= 0) continue;
    size.fail("a size must be a number, 0 or more, but {} has size {}", describe_unit(stage, unit),
              sizes[unit]);
  }
  return sizes;
}

Frame::UnitCategories Frame::unit_categories(std::size_t stage, const Settings& setting) const {
  Domains sorted = sorted_for_design(population_, parse_formula(setting), setting.place());
  UnitCategories categories{std::move(sorted.labels),
                            repeated_values(sorted.of_row, design_.rows, element_starts_[stage])};
  if (!categories.codes.empty()) return categories;
  categories.is_own = false;
  categories.starts = element_starts_[stage];
  categories.codes.reserve(design_.rows.size());
  for (const Index row : design_.rows) categories.codes.push_back(sorted.of_row[row]);
  return categories;
}

}  // namespace jackpot
