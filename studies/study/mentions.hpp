#pragma once

#include <span>

#include "core/base/options/option.hpp"

namespace jackpot {

/// A place in a study file that names columns or parameters.
struct Mention {
  Settings setting;
  ValueType::Reads reads;
  /// The names that the setting holds. For a category this is its whole text, since only the
  /// population can tell a column's name from a formula.
  std::vector<std::string> names;
  /// Whether `names` is just every word that might be a name, because a plug-in declares no type
  /// for this option.
  bool is_guess = false;
};

/// The mentions in `value`, which should be of `type`. A part that has the wrong shape is passed
/// over, and left for its reader to refuse; a malformed formula is refused here.
std::vector<Mention> find_mentions(const ValueType& type, const Settings& value);

/// The mentions under the given top-level keys of a study. Keys that it lacks are passed over.
std::vector<Mention> find_mentions(const ValueType& study_type, const Settings& study,
                                   std::initializer_list<const char*> keys);

/// The names in the mentions and, where a name parses as a formula, the columns in that formula.
std::vector<std::string> names_read(std::span<const Mention> mentions);

}  // namespace jackpot
