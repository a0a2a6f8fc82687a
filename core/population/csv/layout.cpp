#include "core/population/csv/layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <span>
#include <tuple>
#include <utility>

#include "core/population/text/numbers.hpp"
#include "core/population/text/records.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kProbedRecords = 200;
constexpr std::size_t kMostTitleRecords = 50;

struct Probe {
  std::vector<std::string> fields;
  std::string_view raw;
  Index line;
  std::string_view rest;
  Index next_line;
};

/// The file as read with one delimiter. The greatest score wins: the number of wanted columns in
/// the header, then whether the rows form a table, then the share of cells that are numbers.
struct Reading {
  Layout layout;
  std::tuple<std::size_t, bool, double> score;
};

bool is_numeral(const std::string& field) {
  return !std::isnan(read_number(field, '.')) || !std::isnan(read_number(field, ','));
}

std::size_t count_filled(const Probe& record) {
  return record.fields.size() - std::ranges::count(record.fields, "");
}

std::size_t count_numerals(const Probe& record) {
  return std::ranges::count_if(record.fields, is_numeral);
}

/// Whether the first record, though as wide as a header, stands apart above a row of words and a
/// row with numbers.
bool is_title(std::span<const Probe> records) {
  return records.size() > 2 && records[1].line > records[0].next_line &&
         records[2].line == records[1].next_line && count_numerals(records[1]) == 0 &&
         count_filled(records[1]) >= count_filled(records[2]) && count_numerals(records[2]) > 0;
}

std::size_t find_header(std::span<const Probe> records, const ReadOptions& options) {
  if (options.skip) return 0;
  std::map<std::size_t, std::size_t> widths;
  for (const Probe& record : records) ++widths[count_filled(record)];
  const std::size_t usual = std::ranges::max_element(widths, {}, [](const auto& width) {
                              return std::pair(width.second, width.first);
                            })->first;
  const auto candidates = records.first(std::min(records.size(), kMostTitleRecords));
  const auto first = std::ranges::find_if(candidates, [&](const Probe& record) {
    const std::size_t filled = count_filled(record);
    return filled + 1 >= usual && (filled > 1 || usual == 1) && count_numerals(record) < filled;
  });
  std::size_t header = first == candidates.end() ? 0 : first - candidates.begin();
  if (options.count_wanted(records[header].fields) == 0 && is_title(records.subspan(header))) {
    ++header;
  }

  const auto named = std::ranges::max_element(
      candidates, {}, [&](const Probe& record) { return options.count_wanted(record.fields); });
  const std::size_t matches = options.count_wanted(named->fields);
  // One match alone may be a label in a data row.
  const bool convincing = matches > 1 ||
                          count_numerals(*named) <= count_numerals(records[header]) ||
                          std::cmp_less(named - candidates.begin(), header);
  const bool better = matches > options.count_wanted(records[header].fields);
  return better && convincing ? named - candidates.begin() : header;
}

/// R's write.table starts each row with a name that has no heading. The names are distinct, and
/// either quoted or the row numbers; a stray delimiter in every row is unlikely to look so.
bool has_row_names(const Probe& header, std::span<const Probe> rows) {
  std::set<std::string_view> names;
  bool last_is_used = false;
  for (const Probe& row : rows) {
    if (row.fields.size() != header.fields.size() + 1) return false;
    if (!names.insert(row.fields.front()).second) return false;
    const bool numbered = header.fields.size() > 1 && row.fields[0] == std::to_string(names.size());
    if (!numbered && !(row.raw.starts_with('"') && header.raw.starts_with('"'))) return false;
    last_is_used = last_is_used || !row.fields.back().empty();
  }
  return last_is_used;
}

Reading read_with(char delimiter, std::string_view text, Index line, std::string_view file,
                  const ReadOptions& options) {
  std::vector<Probe> probes;
  for (Records records(text, delimiter, line); probes.size() < kProbedRecords && records.next();) {
    probes.push_back({{records.fields().begin(), records.fields().end()},
                      records.raw(),
                      records.line(),
                      records.rest(),
                      records.next_line()});
  }
  if (probes.empty()) return {};
  const std::size_t titles = find_header(probes, options);
  const Probe& header = probes[titles];
  const auto rows = std::span(probes).subspan(titles + 1);
  Layout layout{delimiter, header.fields, header.rest, header.next_line, {}};
  if (titles > 0) {
    layout.warnings.push_back(fmt::format(
        "{}: took line {} as the header, and ignored the text above it. \"skip\": {} confirms this",
        file, header.line, header.line - 1));
  }
  if (has_row_names(header, rows)) {
    layout.names.insert(layout.names.begin(), "");
    layout.warnings.push_back(fmt::format(
        "{}: every row has one field more than the header; took the first as R's row names", file));
  }

  double fitting = 0;
  double numerals = 0;
  double cells = 1;
  for (const Probe& row : rows) {
    cells += row.fields.size();
    if (row.fields.size() < layout.names.size() || count_filled(row) > layout.names.size())
      continue;
    fitting += 1;
    numerals += count_numerals(row);
  }
  const bool is_table = layout.names.size() > 1 && 2 * fitting >= rows.size();
  return {std::move(layout), {options.count_wanted(header.fields), is_table, numerals / cells}};
}

}  // namespace

Layout find_layout(std::string_view text, std::string_view file, const ReadOptions& options) {
  Index line = 1;
  for (; line <= options.skip.value_or(0) && !text.empty(); ++line) take_line(text);
  std::string delimiters = "\t;,| ";
  std::string_view below = text;
  // Excel's way to declare the delimiter.
  if (const auto first = take_line(below); first.size() == 5 && first.starts_with("sep=")) {
    delimiters.assign(1, first.back());
    text = below;
    ++line;
  }
  if (options.delimiter) delimiters = std::string(1, *options.delimiter);

  std::optional<Reading> best;
  for (const char delimiter : delimiters) {
    Reading reading = read_with(delimiter, text, line, file, options);
    if (!best || reading.score > best->score) best = std::move(reading);
  }
  if (!best || best->layout.names.empty()) throw InputError("{}: the file holds no table", file);
  return std::move(best->layout);
}

}  // namespace jackpot
