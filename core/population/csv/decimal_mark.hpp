#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/index.hpp"
#include "core/population/text/short_decimal.hpp"

namespace jackpot {

/// What cells say about their decimal mark. 1.5 and 1,234.5 show a point, 1,5 and 1.234,5 a comma;
/// 1.234 and 1,234 could be either a fraction or a thousand times as much.
class MarkEvidence {
 public:
  struct Doubt {
    std::string cell;
    Index line;
  };

  void add(std::string_view cell, Index line);
  /// For a cell that has already been read as this number.
  void add(const ShortDecimal& number, std::string_view cell, Index line);

  /// This column's mark; absent if in doubt. `file` is the evidence of all the file's columns.
  std::optional<char> decide(const MarkEvidence& file, char delimiter) const;
  /// A cell that reads both ways. There is one if decide() gave no answer.
  const Doubt& doubt() const { return doubtful_commas_ > 0 ? first_comma_ : first_point_; }

 private:
  void count(char mark, bool as_point, bool as_comma, std::string_view cell, Index line);

  std::size_t points_ = 0;
  std::size_t commas_ = 0;
  std::size_t doubtful_points_ = 0;
  std::size_t doubtful_commas_ = 0;
  Doubt first_point_{};
  Doubt first_comma_{};
};

}  // namespace jackpot
