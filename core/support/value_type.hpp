#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "core/support/settings.hpp"

namespace jackpot {

/// The values that a method's option takes in any study. Anything else is a mistake, which is found
/// even where the method does not fit and is skipped.
struct ValueType {
  enum class Kind : std::uint8_t { kAny, kFlag, kWord, kWhole, kNumber, kCategory };

  static ValueType flag() { return {Kind::kFlag}; }
  static ValueType word(std::vector<std::string> words) { return {Kind::kWord, std::move(words)}; }
  static ValueType whole(double least, double most = HUGE_VAL) {
    return {Kind::kWhole, {}, least, most};
  }
  /// Or one of the words.
  static ValueType number(double least, double most, std::vector<std::string> words = {}) {
    return {Kind::kNumber, std::move(words), least, most};
  }
  /// A column or formula. Only a population can check it.
  static ValueType category() { return {Kind::kCategory}; }
  /// The same numbers without one of the two bounds.
  ValueType but_not(double bound) const {
    ValueType open = *this;
    open.excluded = bound;
    return open;
  }

  /// Throws an InputError that names the place.
  void check(const Settings& value) const;

  Kind kind = Kind::kAny;
  std::vector<std::string> words = {};
  double least = -HUGE_VAL;
  double most = HUGE_VAL;
  double excluded = NAN;
};

}  // namespace jackpot
