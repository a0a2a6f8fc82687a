#include "core/population/prepare.hpp"

#include <algorithm>
#include <cmath>

#include "core/population/evaluate.hpp"

namespace jackpot {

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

/// The filter comes first, unless it reads new columns: then it waits for the last of those.
std::size_t Preparation::columns_before_filter(const Table& table) const {
  if (!where_) return 0;
  const std::vector<std::string> read = columns_in(where_->expression);
  std::size_t count = 0;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    if (!table.has(columns_[i].name) && std::ranges::count(read, columns_[i].name) > 0) {
      count = i + 1;
    }
  }
  return count;
}

/// Returns how many rows were dropped because a missing value left the filter undecided.
Index Preparation::filter(Table& table) const {
  if (!where_) return 0;
  const Column test =
      evaluate_rows(where_->expression, table, where_->place, {.allow_missing = drop_});
  std::vector<Index> kept;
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
  for (const auto& [name, column] : table.columns) {
    if (std::ranges::count(in_use_, name) == 0) continue;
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

void Preparation::apply(Table& table) const {
  const auto add = [&](const Formula& formula) {
    table.set(formula.name, evaluate_rows(formula.expression, table, formula.place,
                                          {.allow_labels = true, .allow_missing = drop_}));
  };
  const auto after_filter = columns_.begin() + columns_before_filter(table);
  std::for_each(columns_.begin(), after_filter, add);
  const Index undecided = filter(table);
  std::for_each(after_filter, columns_.end(), add);
  if (drop_) drop_incomplete(table, undecided);
}

}  // namespace jackpot
