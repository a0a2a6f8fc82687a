#include "core/base/stream.hpp"

#include <Random123/philox.h>

namespace jackpot {

Stream::Stream(std::uint64_t seed, std::uint64_t purpose, std::uint64_t replicate) : state_() {
  const auto low = [](std::uint64_t word) { return static_cast<std::uint32_t>(word); };
  const auto high = [](std::uint64_t word) { return static_cast<std::uint32_t>(word >> 32); };
  const r123::Philox4x32::key_type key = {{low(seed), high(seed)}};
  for (std::uint64_t half = 0; half < 2; ++half) {
    const std::uint64_t count = 2 * replicate + half;
    const r123::Philox4x32::ctr_type counter = {
        {low(count), high(count), low(purpose), high(purpose)}};
    const auto block = r123::Philox4x32()(counter, key);
    state_[2 * half] = std::uint64_t{block[1]} << 32 | block[0];
    state_[2 * half + 1] = std::uint64_t{block[3]} << 32 | block[2];
  }
}

}  // namespace jackpot
