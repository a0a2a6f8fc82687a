#pragma once

#include <filesystem>

namespace jackpot {

/// The folder that holds the program's configs/ and results/published.csv: share/jackpot beside
/// an installed program, else the checkout that it was built from.
std::filesystem::path shipped_folder();

}  // namespace jackpot
