#pragma once

#include <filesystem>
#include <string>

namespace jackpot {

/// The text of a commented study file that runs as it stands on this frame, once saved in
/// `study_folder`. Throws InputError if the frame cannot be read, or no study can run on it.
std::string starter_study(const std::filesystem::path& frame,
                          const std::filesystem::path& study_folder);

}  // namespace jackpot
