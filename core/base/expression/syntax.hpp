#pragma once

#include <string_view>

namespace jackpot::syntax {

/// How tightly operators bind, loosest first, as in R.
enum Level : int {
  kNone,
  kOr,
  kAnd,
  kNot,
  kComparison,
  kSum,
  kProduct,
  kPercent,
  kSign,
  kPower,
  kAtom
};

/// The level of an operator with two operands, or kNone.
constexpr Level infix_level(std::string_view name) {
  if (name == "|") return kOr;
  if (name == "&") return kAnd;
  if (name == "==" || name == "!=" || name == "<" || name == "<=" || name == ">" || name == ">=") {
    return kComparison;
  }
  if (name == "+" || name == "-") return kSum;
  if (name == "*" || name == "/") return kProduct;
  if (name == "%%" || name == "%/%" || name == "%in%") return kPercent;
  return name == "^" ? kPower : kNone;
}

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Every byte outside ASCII counts as a letter, so names may be in any script.
constexpr bool is_name_part(char c) {
  return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c == '.' ||
         static_cast<unsigned char>(c) >= 0x80;
}

constexpr bool starts_number(std::string_view text) {
  if (text.starts_with('.')) text.remove_prefix(1);
  return !text.empty() && is_digit(text.front());
}

}  // namespace jackpot::syntax
