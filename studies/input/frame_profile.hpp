#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/base/index.hpp"

namespace jackpot {

/// What a column looks like, to guess what it is good for.
struct ColumnProfile {
  std::string name;
  bool numeric = true;
  bool positive = true;
  /// By its name or its values: a row number, a code or a key.
  bool identifier = false;
  /// Has a long right tail, as amounts do and numeric codes seldom do.
  bool skewed = false;
  Index missing = 0;
  /// The number of distinct values, counted only as far as it takes to tell a measurement from a
  /// grouping.
  Index distinct = 0;
  /// Rows that hold the rarest of the values counted.
  Index rarest = 0;
  std::string first_value;
  bool whole = true;
  /// An identifier of rows, persons or clusters, and not of groups such as regions.
  bool names_units = false;
};

struct FrameProfile {
  Index rows = 0;
  /// The sheet or data frame read, if the file has several.
  std::string table;
  /// The file does not show its decimal mark, and a point was assumed.
  bool assumed_point = false;
  std::vector<std::string> names;
  /// The profiles of the frame's first columns, without those that are empty or cannot be read.
  std::vector<ColumnProfile> columns;
};

FrameProfile profile_frame(const std::filesystem::path& frame);

}  // namespace jackpot
