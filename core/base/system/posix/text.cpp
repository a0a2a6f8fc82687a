#include "core/base/system/text.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <type_traits>

namespace jackpot::os {

std::optional<Conversion> convert_to_utf8(std::string_view bytes, const std::string& encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) return std::nullopt;
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> owner(opened,
                                                                                iconv_close);
  Conversion result;
  result.text.reserve(bytes.size());
  char* in = const_cast<char*>(bytes.data());
  std::array<char, 1 << 14> buffer;
  for (std::size_t left = bytes.size(); left > 0 && result.complete;) {
    char* out = buffer.data();
    std::size_t room = buffer.size();
    result.complete = iconv(opened, &in, &left, &out, &room) != SIZE_MAX || errno == E2BIG;
    result.text.append(buffer.data(), out);
  }
  // Vietnamese and Hebrew code pages hold the last letter back, in case an accent follows.
  char* out = buffer.data();
  std::size_t room = buffer.size();
  iconv(opened, nullptr, nullptr, &out, &room);
  result.text.append(buffer.data(), out);
  return result;
}

}  // namespace jackpot::os
