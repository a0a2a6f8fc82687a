#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace jackpot {

/// SHA-256 in lower-case hexadecimal.
std::string sha256(std::string_view bytes);

/// The first 64 bits of the SHA-256.
std::uint64_t hash64(std::string_view bytes);

}  // namespace jackpot
