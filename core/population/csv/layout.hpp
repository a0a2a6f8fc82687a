#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/base/index.hpp"
#include "core/population/table/read_options.hpp"

namespace jackpot {

/// Where the table is in a text file, and how its fields are separated.
struct Layout {
  char delimiter = ',';
  /// One for each field of a row; empty for a column without a name, such as R's row names.
  std::vector<std::string> names;
  /// The text below the header, and the line it starts on.
  std::string_view body;
  Index body_line = 1;
  std::vector<std::string> warnings;
};

/// Tries each delimiter on the file's first records. The header is the first record that holds
/// the most of the wanted columns, or failing that the first that looks like one.
Layout find_layout(std::string_view text, std::string_view file, const ReadOptions& options);

}  // namespace jackpot
