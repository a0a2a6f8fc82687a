#pragma once

#include "studies/papers/paper.hpp"

namespace jackpot {

/// A cell agrees with the print up to this |z|.
inline constexpr double kAgreeingZ = 4;

/// The columns of comparison.csv; the first six are those of the published cells.
enum ComparisonColumn {
  kPaper,
  kTable,
  kRow,
  kColumn,
  kMeasure,
  kPublished,
  kValue,
  kMcse,
  kZ,
  kVerdict
};

int printed_decimals(const std::string& printed);

/// The position of `text`, which is appended if it is new.
std::size_t position_of(std::vector<std::string>& list, const std::string& text);

}  // namespace jackpot
