#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace jackpot {

/// Bytes in a formula.
inline constexpr std::size_t kMostFormulaBytes = 100'000;
/// Brackets, calls, signs and powers inside one another.
inline constexpr std::size_t kMostFormulaNesting = 200;
/// Levels of the parsed tree, so that any walk over it may recurse. A sum of n terms has n levels.
inline constexpr std::size_t kMostFormulaLevels = 1'000;

/// A parsed formula.
struct Expression {
  enum class Kind { kNumber, kText, kColumn, kCall };

  Kind kind = Kind::kNumber;
  double number = 0;
  /// The text, the column's name, or the function's. Operators are calls named "+", "-", "*", "/",
  /// "^", "%%", "%/%", "%in%", "==", "!=", "<", "<=", ">", ">=", "&", "|" and "!"; a leading minus
  /// is "-" with one argument. A named argument is "=" of its name, as a text, and its value.
  std::string name;
  std::vector<Expression> arguments;

  bool operator==(const Expression&) const = default;
};

/// Parses a formula, without checking its function or column names. An InputError starts with
/// `place` and gives the position in the formula.
Expression parse_expression(std::string_view formula, std::string_view place);

/// A formula that parses back to the same expression; equal expressions give equal text.
std::string to_string(const Expression& expression);

/// A column's name as a formula spells it: in backticks, where it needs them.
std::string quote_name(std::string_view name);

/// Every column name in the expression, once each.
std::vector<std::string> columns_in(const Expression& expression);

}  // namespace jackpot
