#include "core/population/prepare.hpp"

#include <algorithm>

#include "core/population/categories.hpp"

namespace jackpot {
namespace {

/// Calls `visit` with each of the conditions that & joins.
template <class Visit>
void for_each_condition(const Expression& formula, const Visit& visit) {
  if (formula.kind != Expression::Kind::kCall || formula.name != "&") return visit(formula);
  for (const Expression& side : formula.arguments) for_each_condition(side, visit);
}

}  // namespace

Preparation::Preparation(const Settings& population, std::vector<std::string> in_use)
    : place_(population.place()),
      in_use_(std::move(in_use)),
      drop_(population.choice("missing", {"error", "drop"}) == "drop") {
  const auto parse = [](const std::string& name, const Settings& formula) {
    return Formula{name, parse_expression(formula.text(), formula.place()), formula.place()};
  };
  if (population.has("where")) where_ = parse("where", population["where"]);
  if (!population.has("columns")) return;
  const Settings columns = population["columns"];
  for (const std::string& name : columns.keys()) columns_.push_back(parse(name, columns[name]));
}

std::vector<std::string> Preparation::inputs() const {
  std::vector<std::string> names = in_use_;
  for (const std::string& text : in_use_) {
    const std::optional<Expression> formula = try_parse(text);
    if (!formula || formula->name == text) continue;
    std::ranges::copy(columns_in(*formula), std::back_inserter(names));
  }
  return with_own_inputs(std::move(names));
}

std::vector<std::string> Preparation::inputs(const Table& table) const {
  return with_own_inputs(used_columns(table));
}

std::vector<std::string> Preparation::used_columns(const Table& table) const {
  std::vector<std::string> names;
  for (const std::string& text : in_use_) {
    // A malformed formula is refused where it is used, with that setting's place.
    if (!try_parse(text)) {
      names.push_back(text);
    } else {
      std::ranges::copy(columns_in(read_category(table, text, place_)), std::back_inserter(names));
    }
  }
  return names;
}

std::vector<std::string> Preparation::with_own_inputs(std::vector<std::string> names) const {
  const auto add = [&](const Formula& formula) {
    for (const std::string& name : columns_in(formula.expression)) names.push_back(name);
  };
  if (where_) add(*where_);
  std::ranges::for_each(columns_, add);
  return names;
}

bool Preparation::defines(const std::string& name) const {
  return std::ranges::count(columns_, name, &Formula::name) > 0;
}

Preparation::Filters Preparation::plan_filters(const Table& table) const {
  Filters filters;
  if (!where_) return filters;
  for_each_condition(where_->expression, [&](const Expression& condition) {
    const std::vector<std::string> read = columns_in(condition);
    std::size_t needed = 0;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (!table.has(columns_[i].name) && std::ranges::count(read, columns_[i].name) > 0)
        needed = i + 1;
    }
    filters.columns_between = std::max(filters.columns_between, needed);
    std::optional<Expression>& joined = needed > 0 ? filters.later : filters.first;
    joined = joined ? Expression{Expression::Kind::kCall, 0, "&", {*joined, condition}} : condition;
  });
  for (std::size_t i = 0; i < filters.columns_between; ++i) {
    const std::string& name = columns_[i].name;
    if (!table.has(name) || std::ranges::count(columns_in(*filters.later), name) == 0) continue;
    throw InputError(
        "{}: \"{}\" could mean the file's column or the one that replaces it, since the same "
        "condition reads a new column. Give the replacement another name",
        where_->place, name);
  }
  return filters;
}

/// Returns how many rows were dropped because a missing value left the condition undecided.
Index Preparation::filter(const std::optional<Expression>& condition, Table& table,
                          const FormulaEvaluator& evaluate) const {
  if (!condition) return 0;
  const Column test = evaluate("", *condition, table, where_->place, {.allow_missing = drop_});
  std::vector<Index> kept;
  kept.reserve(table.rows());
  Index undecided = 0;
  for (Index row = 0; row < table.rows(); ++row) {
    if (test.is_missing(row)) {
      ++undecided;
    } else if (test.number(row) != 0) {
      kept.push_back(row);
    }
  }
  if (kept.empty()) throw InputError("{}: no row of {} meets it", where_->place, table.source);
  table.select(kept);
  return undecided;
}

void Preparation::drop_incomplete(Table& table, Index undecided) const {
  std::vector<bool> incomplete(table.rows());
  std::vector<std::string> causes;
  if (undecided > 0) causes.push_back(fmt::format("{} in \"where\"", undecided));
  const std::vector<std::string> used = used_columns(table);
  for (const auto& [name, column] : table.columns) {
    if (std::ranges::count(used, name) == 0) continue;
    Index count = 0;
    for (Index row = 0; row < table.rows(); ++row) {
      if (!column.is_missing(row)) continue;
      incomplete[row] = true;
      ++count;
    }
    if (count > 0) causes.push_back(fmt::format("{} in column \"{}\"", count, name));
  }
  if (causes.empty()) return;
  std::vector<Index> kept;
  for (Index row = 0; row < table.rows(); ++row) {
    if (!incomplete[row]) kept.push_back(row);
  }
  if (kept.empty()) {
    throw InputError("{}: every row of {} has a missing value ({})", place_, table.source,
                     join(causes));
  }
  const Index before = table.rows() + undecided;
  table.warnings.push_back(fmt::format("{}: dropped {} of {} rows for missing values ({})",
                                       table.source, before - kept.size(), before, join(causes)));
  table.select(kept);
}

void Preparation::apply(Table& table, const FormulaEvaluator& evaluate) const {
  const auto add = [&](const Formula& formula) {
    table.set(formula.name, evaluate(formula.name, formula.expression, table, formula.place,
                                     {.allow_labels = true, .allow_missing = drop_}));
  };
  const Filters filters = plan_filters(table);
  const auto after_filter = columns_.begin() + filters.columns_between;
  Index undecided = filter(filters.first, table, evaluate);
  std::for_each(columns_.begin(), after_filter, add);
  undecided += filter(filters.later, table, evaluate);
  std::for_each(after_filter, columns_.end(), add);
  if (drop_) drop_incomplete(table, undecided);
}

}  // namespace jackpot
