#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace jackpot {

/// A whole file's bytes. Throws InputError, with the system's reason, if it cannot be read.
std::string read_file(const std::filesystem::path& path);

/// Writes a temporary file of its own, syncs it and renames it, so that `path` always holds either
/// the old or the new content, whole. Throws std::runtime_error, with the system's reason, on
/// failure.
void write_file(const std::filesystem::path& path, std::string_view content);

/// Removes the temporary files that writers of `path` left when they were killed.
void remove_unfinished_writes(const std::filesystem::path& path);

}  // namespace jackpot
