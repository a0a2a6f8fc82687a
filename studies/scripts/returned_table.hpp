#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/population/table/column.hpp"
#include "studies/scripts/exchange/call.hpp"

namespace jackpot {

/// A table that a function returned, as a view of its CallResult: see docs/script-protocol.md.
struct ReturnedTable {
  /// The numbers are the protocol's. The first four are those of Column::Form.
  enum class Kind : std::uint8_t { kNumber, kInteger, kLogical, kDate, kText, kFactor, kOther };

  struct Field {
    std::string name;
    Kind kind;
    /// A text's or a factor's values are positions among these, from 1. A column of another kind
    /// has no values, and one label that says what it is.
    std::span<const std::string> labels;
    /// NaN where missing.
    std::span<const double> values;

    bool has_labels() const { return kind == Kind::kText || kind == Kind::kFactor; }
    bool has_numbers() const { return kind < Kind::kText; }
    /// Empty where missing.
    std::string text(std::size_t row) const;
    Column to_column() const;
  };

  /// `place` starts the message if the numbers make no table, or two columns share a name.
  ReturnedTable(const CallResult& result, const std::string& place);

  /// Null if there is none.
  const Field* find(std::string_view name) const;
  /// For messages.
  std::string names() const;

  std::size_t rows = 0;
  std::vector<Field> fields;
};

}  // namespace jackpot
