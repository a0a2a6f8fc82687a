#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace jackpot::os {

struct Conversion {
  /// As far as the bytes were valid, or at least up to that line.
  std::string text;
  bool complete = true;
};

/// Empty if the system knows no encoding of that name. The names are those of iconv.
std::optional<Conversion> convert_to_utf8(std::string_view bytes, const std::string& encoding);

}  // namespace jackpot::os
