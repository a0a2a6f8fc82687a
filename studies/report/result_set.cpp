#include "studies/report/result_set.hpp"

#include <algorithm>

#include "core/population/text/numbers.hpp"

namespace jackpot {

ResultSet ResultSet::read(const std::filesystem::path& file) {
  return of(TextTable::read(file), file);
}

ResultSet ResultSet::of(const TextTable& table, const std::filesystem::path& file) {
  const TextTable::Row tail = {"estimator", "measure", "value", "mcse", "replicates"};
  const TextTable::Row& header = table.header;
  const int after = !header.empty() && header.back() == "saving" ? 1 : 0;
  if (header.size() <= tail.size() + after || header[0] != "scenario" ||
      table.find("statistic") == header.size() ||
      !std::equal(tail.rbegin(), tail.rend(), header.rbegin() + after) || table.rows.empty()) {
    throw InputError(
        "{}: expected results under the columns scenario, ..., statistic, ..., {}. Repeat the "
        "run's command to write the file again",
        file.string(), join(tail));
  }
  const std::size_t value_column = table.find("value");
  ResultSet results;
  for (std::size_t c = 1; c < value_column; ++c) results.dimensions.push_back({header[c], {}});

  std::vector<std::map<std::string, std::size_t>> positions(results.dimensions.size());
  for (const TextTable::Row& row : table.rows) {
    const auto number = [&](std::size_t column) {
      if (std::isnan(read_plain_number(row[column])) && row[column] != "NA") {
        throw InputError("{}: row {}, column {}: \"{}\" is not a number", file.string(),
                         results.entries.size() + 1, header[column], row[column]);
      }
      return read_plain_number(row[column]);
    };
    Entry entry{{}, number(value_column), number(value_column + 1), number(value_column + 2)};
    if (after > 0) entry.saving = row.back() == "Inf" ? INFINITY : number(header.size() - 1);
    entry.scenario = static_cast<std::uint64_t>(std::fmin(std::fmax(number(0), 0), 1e15));
    for (std::size_t d = 0; d < positions.size(); ++d) {
      const auto [place, is_new] = positions[d].try_emplace(row[d + 1], positions[d].size());
      if (is_new) results.dimensions[d].values.push_back(row[d + 1]);
      entry.at.push_back(place->second);
    }
    results.entries.push_back(std::move(entry));
  }
  return results;
}

ResultSet ResultSet::only(const std::vector<std::string>& measures) const {
  ResultSet chosen{dimensions, {}};
  const std::size_t measure = find("measure");
  chosen.dimensions[measure].values = measures;
  for (const Entry& entry : entries) {
    const auto found = std::ranges::find(measures, value_of(entry, measure));
    if (found != measures.end())
      chosen.entries.emplace_back(entry).at[measure] = found - measures.begin();
  }
  return chosen;
}

ResultSet ResultSet::narrowed_to(const Entries& chosen) const {
  ResultSet narrow;
  for (const Entry* entry : chosen) narrow.entries.push_back(*entry);
  for (std::size_t d = 0; d < dimensions.size(); ++d) {
    narrow.dimensions.push_back({dimensions[d].name, {}});
    std::map<std::size_t, std::size_t> positions;
    for (Entry& entry : narrow.entries) {
      const auto [place, is_new] = positions.try_emplace(entry.at[d], positions.size());
      if (is_new) narrow.dimensions[d].values.push_back(value_of(entry, d));
      entry.at[d] = place->second;
    }
  }
  return narrow;
}

ResultSet::Entries ResultSet::all() const {
  Entries pointers(entries.size());
  std::ranges::transform(entries, pointers.begin(), [](const Entry& entry) { return &entry; });
  return pointers;
}

std::size_t ResultSet::find(std::string_view dimension) const {
  return std::ranges::find(dimensions, dimension, &Dimension::name) - dimensions.begin();
}

ResultSet::Key ResultSet::varying(const Key& except) const {
  Key found;
  for (std::size_t d = 0; d < dimensions.size(); ++d) {
    const auto differs = [&](const Entry& entry) { return entry.at[d] != entries[0].at[d]; };
    if (std::ranges::count(except, d) == 0 && std::ranges::any_of(entries, differs))
      found.push_back(d);
  }
  return found;
}

bool ResultSet::varies(std::string_view dimension) const {
  return std::ranges::count(varying({}), find(dimension)) > 0;
}

std::map<ResultSet::Key, ResultSet::Entries> group_by(const ResultSet::Entries& entries,
                                                      const ResultSet::Key& dimensions) {
  std::map<ResultSet::Key, ResultSet::Entries> groups;
  ResultSet::Key key(dimensions.size());
  for (const ResultSet::Entry* entry : entries) {
    for (std::size_t i = 0; i < key.size(); ++i) key[i] = entry->at[dimensions[i]];
    groups[key].push_back(entry);
  }
  return groups;
}

}  // namespace jackpot
