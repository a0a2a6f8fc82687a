#include "studies/input/frame_profile.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>

#include "core/base/files.hpp"
#include "core/population/formats/read_table.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kProfiledColumns = 60;
constexpr std::size_t kCountedValues = 100;

/// What a column's values stand for, if not for amounts.
enum class CodeKind {
  kNone,
  /// Groups, such as regions: fit for strata.
  kGroups,
  /// Rows, persons, households or clusters.
  kUnits,
};

/// A name's words, in lower case: hh_id, HhID and "Hh id2" each give hh and id.
std::vector<std::string> words_of(const std::string& name) {
  std::vector<std::string> words(1);
  unsigned char previous = 0;
  for (const unsigned char c : name) {
    const bool letter = std::isalpha(c) != 0 || c >= 0x80;
    const bool starts = std::isupper(c) != 0 && std::islower(previous) != 0;
    if ((!letter || starts) && !words.back().empty()) words.emplace_back();
    if (letter) words.back() += static_cast<char>(std::tolower(c));
    previous = c;
  }
  if (words.size() > 1 && words.back().empty()) words.pop_back();
  return words;
}

bool is_one_of(const std::string& word, std::initializer_list<std::string_view> list) {
  return std::ranges::count(list, word) > 0;
}

CodeKind kind_by_name(const std::string& name) {
  const std::vector<std::string> words = words_of(name);
  const std::string& last = words.back();
  const bool of_groups =
      last.starts_with("strat") || std::ranges::any_of(words, [](const auto& word) {
        return is_one_of(word, {"stratum", "strata", "region", "province", "state", "district",
                                "county", "sector", "nuts"});
      });
  const bool ends_in_id =
      last.ends_with("id") && !last.ends_with("aid") && !last.ends_with("oid") &&
      !is_one_of(last, {"acid", "bid", "fluid", "lipid", "liquid", "mid", "solid"});
  const bool of_units =
      ends_in_id || last.ends_with("num") || words.front() == "id" ||
      is_one_of(last, {"key", "label", "no", "nr", "number", "row", "obs", "index", "serial",
                       "serialno", "seqn", "person", "household", "hh", "psu", "ssu", "cluster"});
  const bool coded = last.ends_with("code") || is_one_of(last, {"zip", "fips"});
  if (of_groups && (of_units || words.size() == 1)) return CodeKind::kGroups;
  return of_units ? CodeKind::kUnits : coded ? CodeKind::kGroups : CodeKind::kNone;
}

/// How many values are one more than the value before.
std::size_t count_unit_steps(const std::vector<double>& values) {
  std::size_t steps = 0;
  for (std::size_t i = 1; i < values.size(); ++i) steps += values[i] == values[i - 1] + 1 ? 1 : 0;
  return steps;
}

/// `values` are whole numbers, three or more.
CodeKind kind_by_values(const std::vector<double>& values) {
  const std::size_t rows = values.size();
  const std::size_t steps = count_unit_steps(values);
  // The rows' numbers, or the members' numbers within each household.
  const std::size_t restarts = std::count(values.begin() + 1, values.end(), 1.0);
  if (steps == rows - 1 || (rows >= 20 && 10 * steps > rows && steps + restarts == rows - 1)) {
    return CodeKind::kUnits;
  }
  std::vector<double> distinct = values;
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  const std::size_t neighbours = count_unit_steps(distinct);
  // No value repeats, though many are consecutive. Amounts that lay so close would repeat.
  if (distinct.size() == rows && neighbours >= 10 && 4 * neighbours > rows) return CodeKind::kUnits;
  // Numbered from 1 without a gap, and further than an age or a percentage goes.
  if (distinct.front() == 1 && neighbours + 1 == distinct.size() && neighbours > 120) {
    return CodeKind::kUnits;
  }
  // The file runs through its clusters or regions in the order of their numbers.
  const bool in_order = rows >= 20 && std::ranges::is_sorted(values);
  return in_order && 2 * neighbours >= distinct.size() ? CodeKind::kGroups : CodeKind::kNone;
}

/// A guess from the column's name and the pattern of its values.
CodeKind guess_code_kind(const std::string& name, const Column& column) {
  const CodeKind named = kind_by_name(name);
  // A column has labels only if it holds text, or numbers written as codes, such as 007.
  if (column.labelled) return std::max(named, CodeKind::kGroups);
  std::vector<double> values = column.numbers;
  std::erase_if(values, [](double x) { return std::isnan(x); });
  if (std::ranges::any_of(values, [](double x) { return x != std::floor(x); })) {
    return CodeKind::kNone;
  }
  return values.size() < 3 ? named : std::max(named, kind_by_values(values));
}

/// Whether the coefficient of skewness exceeds 1/2.
bool is_skewed(const Column& column) {
  double count = 0;
  double sum = 0;
  for (Index row = 0; row < column.rows(); ++row) {
    if (column.is_missing(row)) continue;
    count += 1;
    sum += column.number(row);
  }
  double squares = 0;
  double cubes = 0;
  for (Index row = 0; row < column.rows(); ++row) {
    const double deviation = column.is_missing(row) ? 0 : column.number(row) - sum / count;
    squares += deviation * deviation;
    cubes += deviation * deviation * deviation;
  }
  return cubes / count > 0.5 * std::pow(squares / count, 1.5);
}

ColumnProfile profile_column(const std::string& name, const Column& column) {
  ColumnProfile profile;
  profile.name = name;
  std::map<double, Index> counts;
  for (Index row = 0; row < column.rows(); ++row) {
    if (column.is_missing(row)) {
      ++profile.missing;
      continue;
    }
    const double number = column.number(row);
    if (counts.empty()) profile.first_value = column.text(row);
    if (counts.size() < kCountedValues) ++counts[column.labelled ? column.codes[row] : number];
    profile.numeric = profile.numeric && std::isfinite(number) && !column.categorical;
    profile.positive = profile.positive && number > 0;
    profile.whole = profile.whole && number == std::floor(number);
  }
  profile.skewed = profile.numeric && is_skewed(column);
  profile.distinct = counts.size();
  profile.rarest = column.rows();
  for (const auto& [value, count] : counts) profile.rarest = std::min(profile.rarest, count);
  const CodeKind kind = guess_code_kind(name, column);
  profile.identifier = kind != CodeKind::kNone;
  profile.names_units = kind == CodeKind::kUnits;
  return profile;
}

/// Adds the profiles of the columns in options.wanted. If one cannot be read, it halves the list so
/// as to read the others.
void add_profiles(const std::string& bytes, const std::string& file, const ReadOptions& options,
                  std::vector<ColumnProfile>& profiles) {
  try {
    const Table table = read_table(bytes, file, options);
    for (const std::string& name : options.wanted) {
      ColumnProfile profile = profile_column(name, table.column(name, file));
      if (profile.distinct > 0) profiles.push_back(std::move(profile));
    }
  } catch (const InputError&) {
    if (options.wanted.size() < 2) return;
    const auto middle = options.wanted.begin() + options.wanted.size() / 2;
    ReadOptions half = options;
    half.wanted.assign(options.wanted.begin(), middle);
    add_profiles(bytes, file, half, profiles);
    half.wanted.assign(middle, options.wanted.end());
    add_profiles(bytes, file, half, profiles);
  }
}

bool has_measurement(const std::vector<ColumnProfile>& columns) {
  return std::ranges::any_of(columns, [](const auto& c) { return c.numeric && !c.identifier; });
}

}  // namespace

FrameProfile profile_frame(const std::filesystem::path& frame) {
  const std::string bytes = read_file(frame);
  ReadOptions options;
  options.widest_table = true;
  const Table outline = read_table(bytes, frame.string(), options);
  FrameProfile profile{.rows = outline.rows(), .table = outline.part, .names = {}, .columns = {}};
  options.table = outline.part;
  for (const std::string& name : outline.names) {
    if (name.empty()) continue;
    profile.names.push_back(name);
    if (options.wanted.size() < kProfiledColumns) options.wanted.push_back(name);
  }
  add_profiles(bytes, frame.string(), options, profile.columns);
  if (has_measurement(profile.columns)) return profile;

  options.decimal = '.';
  std::vector<ColumnProfile> with_point;
  add_profiles(bytes, frame.string(), options, with_point);
  profile.assumed_point = has_measurement(with_point);
  if (profile.assumed_point) profile.columns = std::move(with_point);
  return profile;
}

}  // namespace jackpot
