#include "studies/input/frame_profile.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/base/files.hpp"
#include "core/population/formats/read_table.hpp"
#include "studies/input/identifiers.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kProfiledColumns = 60;
constexpr std::size_t kCountedValues = 100;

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

/// Adds the wanted columns. If one cannot be read, halves the list to read the others.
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
