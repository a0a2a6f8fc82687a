#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/population/table/table.hpp"

namespace jackpot {

/// Watches a column of numbers for a fraction that is spelt in two ways, as the codes 1.1 and 1.10
/// are. It gives up on a column with too many values to be codes.
class SpellingWatch {
 public:
  void add(std::string_view cell, double value, Index line);
  /// Whether it has found a pair, or given up.
  bool is_done() const;
  /// For Column::two_spellings.
  const std::string& finding() const { return finding_; }

 private:
  std::unordered_map<double, std::string> spellings_;
  std::string finding_;
};

/// Whether one of a row's first cells is a word such as "Total".
bool is_labelled_total(const std::vector<std::string_view>& cells);

/// Warns if, in a loaded column, the last row is the sum of the rows above it.
void warn_of_summing_row(Table& table);

/// Warns of labels that look alike but would be separate categories, such as North and NORTH.
void warn_of_lookalikes(Table& table);

}  // namespace jackpot
