#pragma once

#include "core/base/options/option.hpp"

namespace jackpot {

/// A place in a study file that names columns or parameters.
struct Mention {
  Settings setting;
  ValueType::Reads reads;
  /// The names as the type gives them. A category's is its whole text, since only the population
  /// can tell a column's name from a formula.
  std::vector<std::string> names;
  /// Whether they are only a guess, from the option of a plug-in that declares no type for it.
  bool is_guess = false;
};

/// Every such place below `value`. What is not of the type's shape is passed over, and left for
/// its reader to refuse; a malformed formula is refused here.
std::vector<Mention> find_mentions(const ValueType& type, const Settings& value);

/// The same below those of some keys that a study has.
std::vector<Mention> find_mentions(const ValueType& study_type, const Settings& study,
                                   std::initializer_list<const char*> keys);

/// Every name that they might read, with the columns of categories that are formulas.
std::vector<std::string> names_read(std::span<const Mention> mentions);

}  // namespace jackpot
