#include "core/population/text/numbers.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "core/base/expression/syntax.hpp"

namespace jackpot {
namespace {

std::string_view take_digits(std::string_view& text) {
  const std::size_t count = std::ranges::find_if_not(text, syntax::is_digit) - text.begin();
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

bool take_prefix(std::string_view& text, std::string_view prefix) {
  const bool found = text.starts_with(prefix);
  if (found) text.remove_prefix(prefix.size());
  return found;
}

/// Rewrites a number with a plain sign, a decimal point and no grouping, and reads that.
double read_formatted_number(std::string_view text, char decimal) {
  std::string plain;
  if (take_prefix(text, "-") || take_prefix(text, "\u2212")) {
    plain = "-";
  } else {
    take_prefix(text, "+");
  }
  const std::string_view lead = take_digits(text);
  plain += lead;
  if (!lead.empty() && lead.size() <= 3 && lead.front() != '0') {
    for (const std::string_view separator :
         {decimal == '.' ? "," : ".", " ", "'", "\u00A0", "\u202F", "\u2019"}) {
      if (!text.starts_with(separator)) continue;
      while (take_prefix(text, separator)) {
        const std::string_view group = take_digits(text);
        if (group.size() != 3) return kNoNumber;
        plain += group;
      }
      break;
    }
  }
  if (take_prefix(text, {&decimal, 1})) {
    plain += '.';
    plain += take_digits(text);
  }
  if (!text.empty() && text.front() != 'e' && text.front() != 'E') return kNoNumber;
  return read_plain_number(plain += text);
}

}  // namespace

double read_plain_number(std::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  const auto result = fast_float::from_chars(text.data(), end, value);
  return result.ec == std::errc() && result.ptr == end && std::isfinite(value) ? value : kNoNumber;
}

double read_number(std::string_view text, char decimal) {
  if (decimal == '.' || text.find('.') == std::string_view::npos) {
    if (const double value = read_plain_number(text); !std::isnan(value)) return value;
  }
  if (text == "TRUE" || text == "True" || text == "true") return 1;
  if (text == "FALSE" || text == "False" || text == "false") return 0;
  return read_formatted_number(text, decimal);
}

bool looks_like_code(std::string_view text) {
  return (text.size() > 15 || (text.size() > 1 && text.front() == '0')) &&
         std::ranges::all_of(text, syntax::is_digit);
}

}  // namespace jackpot
