#include "studies/report/document.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/population/text/numbers.hpp"

namespace jackpot {

std::vector<Document::Table::Span> Document::Table::spans(std::size_t level) const {
  std::vector<Span> spans;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const Path& path = columns[c];
    if (c > 0 && level + 1 < levels() &&
        std::equal(path.data(), path.data() + level + 1, columns[c - 1].data())) {
      ++spans.back().columns;
    } else {
      spans.push_back({path[level], 1});
    }
  }
  return spans;
}

Document::Table::Path Document::Table::shown_stub(std::size_t row) const {
  Path shown = rows[row].stub;
  for (std::size_t s = 0; row > 0 && s + 1 < shown.size() && shown[s] == rows[row - 1].stub[s]; ++s)
    shown[s].clear();
  return shown;
}

bool Document::Table::starts_row_group(std::size_t row) const {
  return row > 0 && stub.size() > 1 && rows[row].stub[0] != rows[row - 1].stub[0];
}

bool Document::Table::starts_column_group(std::size_t column) const {
  return levels() > 1 && (column == 0 || columns[column][0] != columns[column - 1][0]);
}

bool Document::Table::holds_numbers(std::size_t column) const {
  return std::ranges::any_of(rows, [&](const Row& row) { return row.cells[column].is_number; });
}

bool Document::Table::stub_holds_numbers(std::size_t position) const {
  return std::ranges::none_of(
      rows, [&](const Row& row) { return std::isnan(read_plain_number(row.stub[position])); });
}

std::string rounded_text(double value, int decimals) {
  if (!std::isfinite(value)) return "NA";
  if (decimals < 0) {
    if (value == 0) return "0";
    const int magnitude = static_cast<int>(std::floor(std::log10(std::abs(value))));
    if (magnitude < -4) return fmt::format("{:.3e}", value);
    decimals = std::max(0, 3 - magnitude);
  }
  if (std::abs(value) >= 1e12) return fmt::format("{:.3e}", value);
  const std::string text = fmt::format("{:.{}f}", value, decimals);
  const bool negative_zero = text[0] == '-' && text.find_first_not_of("-0.") == std::string::npos;
  return text.substr(negative_zero ? 1 : 0);
}

Document::Cell number_cell(double value, int decimals) {
  return {rounded_text(value, decimals), true};
}

std::string count_text(double count) {
  std::string text = fmt::format("{:.0f}", count);
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, 1, ',');
  return text;
}

std::string count_range_text(const std::vector<double>& counts) {
  if (counts.empty()) return "0";
  const auto [least, most] = std::ranges::minmax(counts);
  return least < most ? fmt::format("{} to {}", count_text(least), count_text(most))
                      : count_text(most);
}

std::string xml_text(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("&<>\"'").find(c) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(c));
    } else {
      // XML has no way to write most control characters.
      escaped += static_cast<unsigned char>(c) < ' ' && c != '\n' ? ' ' : c;
    }
  }
  return escaped;
}

std::string with_minus_sign(const std::string& number) {
  return number.starts_with('-') ? fmt::format("−{}", number.substr(1)) : number;
}

}  // namespace jackpot
