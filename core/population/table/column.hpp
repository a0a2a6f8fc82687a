#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/base/index.hpp"
#include "core/population/table/level_order.hpp"
#include "core/population/text/numbers.hpp"

namespace jackpot {

/// One value a row: numbers, or labels that may each also read as a number. A column of numbers
/// with one stray word is labelled, and serves as numbers once that row is filtered out.
struct Column {
  static constexpr Index kNoLabel = std::numeric_limits<Index>::max();

  bool labelled = false;
  /// The labels are categories even where they read as numbers, as in an R factor.
  bool categorical = false;
  /// One for each row, NaN where missing; if labelled, one for each label, NaN for a word.
  std::vector<double> numbers;
  /// Each row's label, or kNoLabel where missing.
  std::vector<Index> codes;
  std::vector<std::string> labels;
  /// If a file spelt one of the numbers in two ways that could be two codes: where, and how.
  std::string two_spellings = {};
  /// Null where only their spelling orders the labels.
  std::shared_ptr<const LevelOrder> order = {};
  /// What the numbers were in the user's function that returned them, and become in the next.
  enum class Form : std::uint8_t { kPlain, kInteger, kLogical, kDate };
  Form form = Form::kPlain;

  static Column of(std::vector<double> numbers);

  Index rows() const { return labelled ? codes.size() : numbers.size(); }
  bool is_missing(Index row) const {
    return labelled ? codes[row] == kNoLabel : std::isnan(numbers[row]);
  }
  /// NaN if the row is missing or holds a word.
  double number(Index row) const {
    if (!labelled) return numbers[row];
    return codes[row] == kNoLabel ? kNoNumber : numbers[codes[row]];
  }
  bool is_word(Index row) const { return !is_missing(row) && std::isnan(number(row)); }
  std::string text(Index row) const;

  std::vector<double> to_numbers() &&;
  /// Keeps these rows, in this order; a row may repeat.
  void select(std::span<const Index> chosen);
};

/// Builds a labelled column row by row.
class LabelledColumn {
 public:
  /// `read` gives a label's value as a number, or NaN.
  explicit LabelledColumn(std::function<double(std::string_view)> read);
  /// Reads labels as numbers with a decimal point.
  LabelledColumn();

  /// An empty label is a missing value. Labels are kept in their composed form.
  void add(std::string_view label);
  void reserve(Index rows) { column_.codes.reserve(rows); }
  Column finish() && { return std::move(column_); }

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  std::function<double(std::string_view)> read_;
  std::unordered_map<std::string, Index, Hash, std::equal_to<>> known_;
  Column column_;
  /// The code last seen for each value of a cheap hash. It spares most rows the look-up in known_.
  std::vector<Index> recent_;
};

/// The values at the chosen positions.
template <class T>
std::vector<T> gather(const std::vector<T>& values, std::span<const Index> chosen) {
  std::vector<T> gathered;
  gathered.reserve(chosen.size());
  for (const Index position : chosen) gathered.push_back(values[position]);
  return gathered;
}

}  // namespace jackpot
