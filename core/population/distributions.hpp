#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/stream.hpp"

namespace jackpot {

/// A law that a formula can draw from.
struct Distribution {
  std::string_view name;
  std::size_t parameter_count;
  /// The parameters and their range, for messages.
  std::string_view parameters;
  std::string_view range;
  /// Both take finite parameters. The second is 0 for a law that has only one.
  bool (*accepts)(double, double);
  double (*draw)(Stream&, double, double);
};

/// Null if there is none of that name.
const Distribution* find_distribution(std::string_view name);

std::vector<std::string> distribution_names();

}  // namespace jackpot
