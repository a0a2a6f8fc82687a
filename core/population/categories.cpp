#include "core/population/categories.hpp"

#include <cmath>
#include <unordered_map>

#include "core/support/error.hpp"

namespace jackpot {
namespace {

constexpr std::string_view kSameNumber =
    "are the same number. Spell them alike, or if they are different codes list the column under "
    "\"labels\" in \"population\"";

/// "01" and "1" may be two codes or one. Past 2^53 distinct codes share a double, and are two.
void refuse_two_spellings(const Table& table, const std::string& name,
                          const std::vector<Index>& first_rows, std::string_view place) {
  const Column& column = table.column(name, place);
  std::unordered_map<double, Index> seen;
  for (const Index row : first_rows) {
    if (!(std::abs(column.number(row)) < 0x1p53)) continue;
    const auto [other, is_new] = seen.emplace(column.number(row), row);
    if (is_new) continue;
    throw InputError("{}: {}, column \"{}\": \"{}\" and an earlier \"{}\" {}", place,
                     table.locate(row), name, column.text(row), column.text(other->second),
                     kSameNumber);
  }
}

}  // namespace

Categories categorise(const Table& table, const std::string& name, std::string_view place) {
  const Column& column = table.column(name, place);
  if (!column.two_spellings.empty()) {
    throw InputError("{}: {}, column \"{}\", {} {}", place, table.source, name,
                     column.two_spellings, kSameNumber);
  }
  std::vector<Index> by_label(column.labels.size(), Column::kNoLabel);
  std::unordered_map<double, Index> by_number;
  std::vector<Index> first_rows;
  Categories categories;
  categories.codes.reserve(table.rows());
  for (Index row = 0; row < table.rows(); ++row) {
    if (column.is_missing(row)) table.refuse_cell(name, row, place);
    Index& code = column.labelled
                      ? by_label[column.codes[row]]
                      : by_number.try_emplace(column.numbers[row], Column::kNoLabel).first->second;
    if (code == Column::kNoLabel) {
      code = categories.labels.size();
      categories.labels.push_back(column.text(row));
      first_rows.push_back(row);
    }
    categories.codes.push_back(code);
  }
  if (column.labelled && !column.categorical) refuse_two_spellings(table, name, first_rows, place);
  return categories;
}

bool holds_labels(const Table& table, const std::string& name, std::string_view place) {
  const Column& column = table.column(name, place);
  if (!column.labelled || column.categorical) return column.categorical;
  Index words = 0;
  Index first_word = 0;
  for (Index row = 0; row < table.rows(); ++row) {
    if (column.is_word(row) && words++ == 0) first_word = row;
  }
  if (words == 0 || words >= table.rows() - words) return words > 0;
  throw InputError(
      "{}: {}, column \"{}\": \"{}\" is not a number, though most of the column is. Mend it, or if "
      "these are categories list the column under \"labels\" in \"population\"",
      place, table.locate(first_word), name, column.text(first_word));
}

}  // namespace jackpot
