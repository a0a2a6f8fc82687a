#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "core/base/expression/expression.hpp"

namespace jackpot {

class Population;
class PopulationFiles;
class Settings;
struct Table;

using Parameters = std::map<std::string, double>;

/// What a population takes from the study around it.
struct PopulationContext {
  /// Names that stand for numbers in every formula.
  Parameters parameters = {};
  /// A statistic's value in a population, for known().
  double (*known)(const Population&, const Expression& statistic, std::string_view place) = nullptr;
  /// Files that it shares with other populations; if null it reads its own.
  PopulationFiles* files = nullptr;
  /// The study's seed, for the draws that are made afresh in each replicate.
  std::uint64_t seed = 1;
  /// Calls a population's `function`, for a replicate counted from 0.
  Table (*call)(const Settings& function, const Parameters&, std::uint64_t seed,
                std::uint64_t replicate) = nullptr;
};

}  // namespace jackpot
