#include "core/population/table/table.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "core/base/error.hpp"
#include "core/base/expression/expression.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot {

void Table::number_rows(std::size_t count) {
  if (count > kMostRows) {
    throw InputError("{}: it has {} rows; the limit is {}", source, count, kMostRows);
  }
  origins.resize(count);
  std::iota(origins.begin(), origins.end(), 0);
}

bool Table::has(std::string_view name) const {
  return std::ranges::find(names, name) != names.end();
}

const Column& Table::column(std::string_view name, std::string_view place) const {
  if (const auto found = columns.find(name); found != columns.end()) return found->second;
  if (const auto found = unreadable.find(name); found != unreadable.end()) {
    throw InputError(R"({}: {}, column "{}": it is {}, not one number or label a row)", place,
                     source, name, found->second);
  }
  if (has(name)) {
    throw std::logic_error(fmt::format("{}: column \"{}\" was not declared in use", place, name));
  }
  std::vector<std::string> shown;
  for (const std::string& known : names) {
    if (!known.empty()) shown.push_back(excerpt(known));
  }
  throw InputError("{}: {} has no column \"{}\". {}{}", place, source, name,
                   suggestion(name, shown), doubts());
}

std::string Table::doubts() const {
  std::string text;
  for (const std::string& warning : warnings) text += fmt::format("\n  note: {}", warning);
  return text;
}

void Table::set(const std::string& name, Column column) {
  if (!has(name)) names.push_back(name);
  intact.erase(name);
  columns[name] = std::move(column);
}

void Table::load(const std::string& name, Column column) {
  if (!columns.emplace(name, std::move(column)).second) {
    throw InputError("{}: two columns are named \"{}\". Rename one", source, name);
  }
}

void Table::select(std::span<const Index> chosen) {
  if (std::ranges::adjacent_find(chosen, std::greater_equal()) != chosen.end()) {
    for (auto& named : columns) named.second.select(chosen);
    origins = gather(origins, chosen);
    return;
  }
  // The chosen rows are in increasing order, so they can be moved up in place.
  const auto close_up = [&](auto& values) {
    for (std::size_t row = 0; row < chosen.size(); ++row) values[row] = values[chosen[row]];
    values.resize(chosen.size());
    if (values.size() < values.capacity() / 2) values.shrink_to_fit();
  };
  for (auto& [name, column] : columns)
    column.labelled ? close_up(column.codes) : close_up(column.numbers);
  close_up(origins);
}

std::string Table::locate(Index row) const {
  const Index origin = origins[row];
  if (lines.empty()) return fmt::format("{}, row {}", source, origin + 1);
  return fmt::format("{}, row {} (line {})", source, origin + 1, lines[origin]);
}

void Table::refuse_cell(std::string_view name, Index row, std::string_view place) const {
  const Column& values = column(name, place);
  const std::string cell = fmt::format("{}: {}, column \"{}\"", place, locate(row), name);
  if (values.is_missing(row)) {
    throw InputError(
        "{0}: the value is missing. If such rows belong to the population, give them a value in "
        "the file or the formula, as in ifelse(is.na({1}), {2}, {1}). If they do not, \"missing\": "
        "\"drop\" in \"population\" leaves them out of every statistic",
        cell, quote_name(name), values.labelled ? "'none'" : "0");
  }
  throw InputError(
      "{}: \"{}\" is not a number. Mend it, or if it stands for a missing value list it under "
      "\"na\" in \"population\"",
      cell, excerpt(values.text(row)));
}

}  // namespace jackpot
