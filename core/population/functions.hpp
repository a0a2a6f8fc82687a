#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace jackpot {

/// A value, and its derivative by some input.
struct Dual {
  double value;
  double slope;
};

/// An operator or function of one row's numbers. NaN stands for an unknown value and spreads as
/// R's NA does: to every result that depends on it.
struct RowFunction {
  std::string_view name;
  double (*of_one)(double);
  double (*of_two)(double, double);
  /// Takes two or more arguments, from left to right.
  bool folds = false;
  /// The chain rule: the result's derivative, from the result and from the arguments with theirs.
  /// A function of one argument gets it as `a`, and NaN as the value of `b`.
  double (*slope)(double result, Dual a, Dual b) = nullptr;
  /// Whether the result can jump, which no derivative shows.
  bool jumps = false;
};

/// Null if there is none of that name.
const RowFunction* find_row_function(std::string_view name);

/// The names of the functions, without the operators.
std::vector<std::string> row_function_names();

}  // namespace jackpot
