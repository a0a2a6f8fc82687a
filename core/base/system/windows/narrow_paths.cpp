// GCC 12's std::filesystem::path gives its text as UTF-8, but reads a std::string through mbrtowc,
// for which Windows' C library knows no UTF-8. So the link puts this function in that one's place.

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <cwchar>

/// A character of four bytes takes two calls, for its two halves in UTF-16.
extern "C" std::size_t __wrap_mbrtowc(wchar_t* out, const char* text, std::size_t available,
                                      std::mbstate_t* state) {
  constexpr auto kInvalid = static_cast<std::size_t>(-1);
  constexpr auto kIncomplete = static_cast<std::size_t>(-2);
  if (text == nullptr) return 0;
  if (available == 0) return kIncomplete;
  // The start of the second half, if the last call gave the first.
  std::uint16_t owed = 0;
  if (state != nullptr) std::memcpy(&owed, state, sizeof owed);
  const auto first = static_cast<unsigned char>(text[0]);
  const int ones = std::countl_one(first);
  if (ones > 4 || (ones == 1) != (owed != 0)) return kInvalid;
  const std::size_t used = ones == 0 ? 1 : ones == 4 ? 3 : ones;
  if (used > available) return kIncomplete;
  char32_t code = owed | (first & (0x7F >> ones));
  for (std::size_t i = 1; i < used; ++i) {
    if ((text[i] & 0xC0) != 0x80) return kInvalid;
    code = code << 6 | (text[i] & 0x3F);
  }
  owed = ones == 4 ? 0xDC00 | (code & 0xF) << 6 : 0;
  if (state != nullptr) std::memcpy(state, &owed, sizeof owed);
  if (out != nullptr) *out = static_cast<wchar_t>(ones == 4 ? 0xD7C0 + (code >> 4) : code);
  return code == 0 ? 0 : used;
}
