#include "studies/output/text_table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/base/error.hpp"
#include "core/base/files.hpp"
#include "core/population/text/encoding.hpp"
#include "core/population/text/numbers.hpp"
#include "core/population/text/records.hpp"

namespace jackpot {
namespace {

/// A spreadsheet would run a label that starts like a formula; an apostrophe keeps it text.
bool needs_apostrophe(std::string_view cell) {
  const std::size_t start = cell.find_first_not_of('\'');
  return start != std::string_view::npos &&
         std::string_view("=+-@\t\r").find(cell[start]) != std::string_view::npos &&
         std::isnan(read_plain_number(cell.substr(start)));
}

std::string csv_cell(const std::string& cell) {
  std::string text = needs_apostrophe(cell) ? "'" + cell : cell;
  if (text.find_first_of(",;\"\n\r\t") == std::string::npos && !text.starts_with(' ') &&
      !text.ends_with(' '))
    return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

TextTable::Row cells_of(const Records& records) {
  TextTable::Row row;
  for (const std::string_view cell : records.fields())
    row.emplace_back(cell.starts_with('\'') && needs_apostrophe(cell) ? cell.substr(1) : cell);
  return row;
}

}  // namespace

std::string csv_line(const TextTable::Row& row) {
  std::string line;
  for (std::size_t c = 0; c < row.size(); ++c) {
    line += csv_cell(row[c]);
    line += c + 1 < row.size() ? ',' : '\n';
  }
  return line;
}

TextTable::Row csv_cells(std::string_view line) {
  Records records(line, ',');
  return records.next() ? cells_of(records) : TextTable::Row();
}

TextTable TextTable::read(const std::filesystem::path& file) {
  const std::string text = read_file(file);
  TextTable table;
  for (Records records(text, ','); records.next();) {
    Row row = cells_of(records);
    if (table.header.empty()) {
      table.header = std::move(row);
    } else if (row.size() == table.header.size() && !records.broken()) {
      table.rows.push_back(std::move(row));
    } else {
      throw InputError("{}: line {} has {} fields, and the header {}", file.string(),
                       records.line(), row.size(), table.header.size());
    }
  }
  return table;
}

std::size_t TextTable::find(std::string_view column) const {
  return std::ranges::find(header, column) - header.begin();
}

std::string TextTable::to_csv() const {
  std::string text = csv_line(header);
  for (const Row& row : rows) text += csv_line(row);
  return text;
}

std::string TextTable::to_terminal() const {
  std::vector<std::size_t> widths(header.size());
  std::vector<bool> numeric(header.size(), true);
  std::ranges::transform(header, widths.begin(), character_count);
  for (const Row& row : rows) {
    for (std::size_t c = 0; c < row.size(); ++c) {
      widths[c] = std::max(widths[c], character_count(row[c]));
      const std::string_view first_word = std::string_view(row[c]).substr(0, row[c].find(' '));
      if (!row[c].empty() && first_word != "NA" && std::isnan(read_plain_number(first_word)))
        numeric[c] = false;
    }
  }
  std::string text;
  const auto write = [&](const Row& row) {
    std::string line;
    for (std::size_t c = 0; c < row.size(); ++c) {
      const std::string padding(widths[c] - character_count(row[c]), ' ');
      line += fmt::format("{}{}  ", numeric[c] ? padding : row[c], numeric[c] ? row[c] : padding);
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  };
  write(header);
  Row rule;
  for (const std::size_t width : widths) rule.emplace_back(width, '-');
  write(rule);
  std::ranges::for_each(rows, write);
  return text;
}

std::string full_precision(double value) {
  return std::isfinite(value) ? fmt::format("{}", value + 0.0) : "NA";
}

}  // namespace jackpot
