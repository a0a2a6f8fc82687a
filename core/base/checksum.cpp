#include "core/base/checksum.hpp"

#include "core/base/sha256_blocks.hpp"

namespace jackpot {

std::string sha256(std::string_view bytes) {
  Sha256State state = sha256_start();
  const std::size_t whole = bytes.size() - bytes.size() % 64;
  add_sha256_blocks(state, bytes.substr(0, whole));
  // The rest is padded to whole blocks with a 1 bit, zeros, and the length in bits.
  std::string last = std::string(bytes.substr(whole)) + '\x80';
  last.resize(last.size() <= 56 ? 56 : 120);
  for (int shift = 56; shift >= 0; shift -= 8)
    last += static_cast<char>(std::uint64_t{8} * bytes.size() >> shift);
  add_sha256_blocks(state, last);
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string text(64, '0');
  for (std::size_t i = 0; i < text.size(); ++i)
    text[i] = kDigits[state[i / 8] >> (28 - 4 * (i % 8)) & 15];
  return text;
}

std::uint64_t hash64(std::string_view bytes) {
  return std::stoull(sha256(bytes).substr(0, 16), nullptr, 16);
}

}  // namespace jackpot
