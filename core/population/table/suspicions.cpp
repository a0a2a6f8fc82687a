#include "core/population/table/suspicions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/population/text/encoding.hpp"

namespace jackpot {
namespace {

/// Beyond this, labels are keys rather than categories that people type.
constexpr std::size_t kMostComparedLabels = 100'000;

/// Lower case, without spaces or a final stop, and with full-width letters as ASCII.
std::string plain_spelling(std::string_view label) {
  if (label.ends_with('.') || label.ends_with(':')) label.remove_suffix(1);
  std::string plain;
  for (std::size_t i = 0; i < label.size(); ++i) {
    const std::string_view rest = label.substr(i);
    char c = label[i];
    if (rest.size() > 2 && (rest.starts_with("\xEF\xBC") || rest.starts_with("\xEF\xBD"))) {
      c = static_cast<char>((rest[1] == '\xBC' ? 0x20 : 0x60) + (rest[2] & 0x3F));
      i += 2;
    } else if (rest.starts_with("\u00A0")) {
      c = ' ';
      i += 1;
    }
    if (c != ' ') plain += c;
  }
  return lower_case(std::move(plain));
}

/// Two labels in use that look alike, or none.
std::vector<std::string_view> find_lookalikes(const Column& column) {
  std::vector<bool> used(column.labels.size());
  for (const Index code : column.codes) {
    if (code != Column::kNoLabel) used[code] = true;
  }
  std::unordered_map<std::string, std::string_view> by_spelling;
  for (std::size_t code = 0; code < used.size(); ++code) {
    if (!used[code]) continue;
    const std::string_view label = column.labels[code];
    const auto [spelt, new_spelling] = by_spelling.emplace(plain_spelling(label), label);
    if (!new_spelling) return {spelt->second, label};
  }
  return {};
}

}  // namespace

bool SpellingWatch::is_done() const {
  return !finding_.empty() || spellings_.size() > kMostComparedLabels;
}

void SpellingWatch::add(std::string_view cell, double value, Index line) {
  if (is_done() || std::isnan(value) || value == std::floor(value)) return;
  const std::string& first = spellings_.try_emplace(value, cell).first->second;
  if (first != cell)
    finding_ = fmt::format("line {}: \"{}\" and an earlier \"{}\"", line, cell, first);
}

bool is_labelled_total(const std::vector<std::string_view>& cells) {
  static constexpr std::string_view kWords[] = {"total",     "totals", "grandtotal", "subtotal",
                                                "sum",       "summe",  "summa",      "gesamt",
                                                "insgesamt", "totaal", "totale",     "totalt"};
  for (std::size_t i = 0; i < std::min<std::size_t>(cells.size(), 3); ++i) {
    const std::string_view cell = cells[i];
    if (cell.size() < 3 || cell.size() > 12 || cell.front() < 'A' || cell.front() > 'z') continue;
    // Two letters of ASCII rule out nearly every cell, without copying it.
    const auto starts_alike = [&](std::string_view word) {
      return (cell[0] | 0x20) == word[0] && ((cell[1] | 0x20) == word[1] || cell[1] <= ' ');
    };
    if (std::ranges::none_of(kWords, starts_alike)) continue;
    if (std::ranges::count(kWords, plain_spelling(cell)) > 0) return true;
  }
  return false;
}

void warn_of_summing_row(Table& table) {
  constexpr Index kLeastTerms = 4;
  const Index last = table.rows() - 1;
  for (const auto& [name, column] : table.columns) {
    double sum = 0;
    Index terms = 0;
    for (Index row = 0; row < last; ++row) {
      if (!(std::abs(column.number(row)) > 0)) continue;
      sum += column.number(row);
      ++terms;
    }
    if (terms < kLeastTerms || !(std::abs(column.number(last) - sum) < 1e-9 * sum)) continue;
    table.warnings.push_back(fmt::format(
        "{}: column \"{}\" holds the sum of the rows above. If this row is a total, leave it out "
        "with \"skip_last\": 1; \"skip_last\": 0 confirms that it is a unit",
        table.locate(last), name));
    return;
  }
}

void warn_of_lookalikes(Table& table) {
  for (const auto& [name, column] : table.columns) {
    if (column.labels.size() > kMostComparedLabels) continue;
    const std::vector<std::string_view> pair = find_lookalikes(column);
    if (pair.empty()) continue;
    table.warnings.push_back(fmt::format(
        "{}, column \"{}\": \"{}\" and \"{}\" look alike, but are spelt differently and count as "
        "two labels",
        table.source, name, excerpt(pair[0]), excerpt(pair[1])));
  }
}

}  // namespace jackpot
