#pragma once

#include <filesystem>
#include <vector>

#include "core/base/settings.hpp"

namespace jackpot {

/// The path of the file that a setting names, in the first of `folders` that has it. Throws
/// MissingPopulation, which lists the folders, if none does.
std::filesystem::path locate_population(const Settings& file,
                                        const std::vector<std::filesystem::path>& folders);

}  // namespace jackpot
