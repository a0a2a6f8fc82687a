#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

#include "core/base/settings.hpp"

namespace jackpot {

/// The most levels of lists and objects inside one another.
inline constexpr std::size_t kMostJsonNesting = 64;
/// The most keys in one object. Finding a key takes time in proportion to their number.
inline constexpr std::size_t kMostJsonKeys = 20'000;

/// Reads JSON as people save it: with comments, a byte-order mark, any line ending, in UTF-8,
/// UTF-16 or Windows-1252. A repeated key is refused. An InputError names the file, line and
/// column.
Json read_json_file(const std::filesystem::path& path);

/// As read_json_file(), from bytes that are already read. `file` names them in messages.
Json parse_json_bytes(std::string bytes, const std::string& file);

}  // namespace jackpot
