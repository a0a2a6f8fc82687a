#include "core/population/factors.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <unordered_set>

#include "core/base/error.hpp"

namespace jackpot {
namespace {

constexpr std::string_view kSameNumber =
    "are the same number. Spell them alike, or if they are different codes list the column under "
    "\"labels\" in \"population\"";

/// Each row's level, and the row in which each level first appears.
struct Levels {
  std::vector<Index> codes;
  std::vector<Index> first_rows;
};

/// `slot(row)` points to a code that all rows of one level share, or is null for a missing value.
template <class Slot>
Levels number_levels(Index rows, const Slot& slot) {
  Levels levels = {std::vector<Index>(rows, Column::kNoLabel), {}};
  for (Index row = 0; row < rows; ++row) {
    Index* code = slot(row);
    if (code == nullptr) continue;
    if (*code == Column::kNoLabel) {
      *code = levels.first_rows.size();
      levels.first_rows.push_back(row);
    }
    levels.codes[row] = *code;
  }
  return levels;
}

Levels levels_of(const Column& values) {
  std::vector<Index> by_label(values.labels.size(), Column::kNoLabel);
  std::unordered_map<double, Index> by_number;
  return number_levels(values.rows(), [&](Index row) -> Index* {
    if (values.is_missing(row)) return nullptr;
    if (values.labelled) return &by_label[values.codes[row]];
    return &by_number.try_emplace(values.numbers[row], Column::kNoLabel).first->second;
  });
}

Levels cross_levels(const Levels& left, const Column& right) {
  const std::uint64_t width = right.labels.size();
  const std::uint64_t cells = left.first_rows.size() * width;
  const bool dense = cells <= 4 * std::uint64_t{right.rows()};
  std::vector<Index> by_cell(dense ? cells : 0, Column::kNoLabel);
  std::unordered_map<std::uint64_t, Index> occupied;
  return number_levels(right.rows(), [&](Index row) -> Index* {
    if (left.codes[row] == Column::kNoLabel || right.is_missing(row)) return nullptr;
    const std::uint64_t cell = left.codes[row] * width + right.codes[row];
    return dense ? &by_cell[cell] : &occupied.try_emplace(cell, Column::kNoLabel).first->second;
  });
}

std::vector<std::string> join_labels(const std::vector<Column>& factors,
                                     const std::vector<Index>& rows, bool quoting) {
  std::vector<std::string> labels(rows.size());
  for (const Column& factor : factors) {
    for (std::size_t level = 0; level < rows.size(); ++level) {
      const std::string& part = factor.labels[factor.codes[rows[level]]];
      if (&factor != factors.data()) labels[level] += '.';
      const bool quoted = quoting && part.find_first_of(".'") != std::string::npos;
      labels[level] += quoted ? to_string({Expression::Kind::kText, 0, part, {}}) : part;
    }
  }
  return labels;
}

/// The order of the combinations that `rows` hold, with the first factor changing slowest. Null
/// unless some factor lists its levels.
std::shared_ptr<const LevelOrder> crossed_order(const std::vector<Column>& factors,
                                                const std::vector<Index>& rows,
                                                const std::vector<std::string>& labels) {
  std::optional<LevelOrder::Source> source;
  for (const Column& factor : factors) {
    if (factor.order && !factor.order->labels.empty())
      source = std::max(source.value_or(factor.order->source), factor.order->source);
  }
  if (!source) return nullptr;
  std::vector<std::pair<std::vector<Index>, std::string>> keyed(rows.size());
  for (const Column& factor : factors) {
    const std::vector<Index> ranks = rank_labels(factor.labels, factor.order.get());
    for (std::size_t i = 0; i < rows.size(); ++i)
      keyed[i].first.push_back(ranks[factor.codes[rows[i]]]);
  }
  for (std::size_t i = 0; i < rows.size(); ++i) keyed[i].second = labels[i];
  std::ranges::sort(keyed);
  LevelOrder order{*source, {}};
  for (auto& [key, label] : keyed) order.labels.push_back(std::move(label));
  return std::make_shared<const LevelOrder>(std::move(order));
}

/// "01" and "1" may be two codes or one. Past 2^53 distinct codes share a double, and are two.
void refuse_two_spellings(const Table& table, const std::string& name, const Column& factor,
                          std::string_view place) {
  std::unordered_map<double, Index> seen;
  for (Index code = 0; code < factor.labels.size(); ++code) {
    if (!(std::abs(factor.numbers[code]) < 0x1p53)) continue;
    const auto [other, is_new] = seen.emplace(factor.numbers[code], code);
    if (is_new) continue;
    const Index row = std::ranges::find(factor.codes, code) - factor.codes.begin();
    throw InputError("{}: {}, column \"{}\": \"{}\" and an earlier \"{}\" {}", place,
                     table.locate(row), name, factor.labels[code], factor.labels[other->second],
                     kSameNumber);
  }
}

}  // namespace

Column as_factor(const Column& values) {
  Levels levels = levels_of(values);
  Column factor;
  factor.labelled = factor.categorical = true;
  factor.codes = std::move(levels.codes);
  for (const Index row : levels.first_rows) {
    factor.labels.push_back(values.text(row));
    factor.numbers.push_back(values.number(row));
  }
  static const auto kByValue = LevelOrder::of(LevelOrder::Source::kImplied, {});
  factor.order = values.labelled ? values.order : kByValue;
  return factor;
}

Column column_as_factor(const Table& table, const std::string& name, std::string_view place) {
  const Column& column = table.column(name, place);
  if (!column.two_spellings.empty()) {
    throw InputError("{}: {}, column \"{}\", {} {}", place, table.source, name,
                     column.two_spellings, kSameNumber);
  }
  Column factor = as_factor(column);
  if (column.labelled && !column.categorical) refuse_two_spellings(table, name, factor, place);
  return factor;
}

Column cross_factors(std::vector<Column> factors) {
  if (factors.size() == 1) return std::move(factors[0]);
  Levels levels = levels_of(factors[0]);
  for (std::size_t i = 1; i < factors.size(); ++i) levels = cross_levels(levels, factors[i]);
  std::vector<std::string> labels = join_labels(factors, levels.first_rows, false);
  if (std::unordered_set<std::string_view>(labels.begin(), labels.end()).size() < labels.size()) {
    labels = join_labels(factors, levels.first_rows, true);
  }
  std::shared_ptr<const LevelOrder> order = crossed_order(factors, levels.first_rows, labels);
  return {.labelled = true,
          .categorical = true,
          .numbers = std::vector(levels.first_rows.size(), kNoNumber),
          .codes = std::move(levels.codes),
          .labels = std::move(labels),
          .order = std::move(order)};
}

bool is_factor_call(const Expression& formula) {
  return formula.kind == Expression::Kind::kCall &&
         (formula.name == "factor" || formula.name == "interaction");
}

bool states_levels(const Expression& formula) {
  if (formula.kind != Expression::Kind::kCall) return false;
  return formula.name == "relevel" || (formula.name == "factor" && formula.arguments.size() > 1);
}

std::vector<Expression> crossed_parts(const Expression& category) {
  const std::size_t count = category.arguments.size();
  // A call with no arguments stays whole, for the evaluator to refuse.
  if (!is_factor_call(category) || count == 0 || states_levels(category)) return {category};
  std::vector<Expression> parts;
  for (const Expression& argument : category.arguments) {
    std::ranges::move(crossed_parts(argument), std::back_inserter(parts));
  }
  return parts;
}

}  // namespace jackpot
