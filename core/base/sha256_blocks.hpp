#pragma once

// The compression function of SHA-256, from FIPS 180-4.

#include <array>
#include <cstdint>
#include <string_view>

namespace jackpot {

using Sha256State = std::array<std::uint32_t, 8>;

Sha256State sha256_start();

/// Takes in whole blocks of 64 bytes, by the processor's own instructions if it has them.
void add_sha256_blocks(Sha256State& state, std::string_view blocks);
/// The same on any processor.
void add_sha256_blocks_plainly(Sha256State& state, std::string_view blocks);

}  // namespace jackpot
