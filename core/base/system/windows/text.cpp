#include "core/base/system/text.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <map>

#include "core/base/system/windows/api.hpp"

namespace jackpot::os {
namespace {

/// In lower case, with only its letters and digits.
std::string plain_name(const std::string& encoding) {
  std::string name;
  for (const unsigned char c : encoding) {
    if (std::isalnum(c) != 0) name += static_cast<char>(std::tolower(c));
  }
  return name;
}

/// 0 if the name is unknown.
UINT code_page_of(const std::string& name) {
  static const std::map<std::string, UINT> kNamed = {
      {"utf8", CP_UTF8},   {"ascii", 20127},  {"usascii", 20127}, {"latin1", 28591},
      {"latin2", 28592},   {"latin9", 28605}, {"koi8r", 20866},   {"koi8u", 21866},
      {"shiftjis", 932},   {"sjis", 932},     {"eucjp", 20932},   {"euckr", 949},
      {"gbk", 936},        {"gb2312", 936},   {"gb18030", 54936}, {"big5", 950},
      {"macintosh", 10000}};
  if (const auto found = kNamed.find(name); found != kNamed.end()) return found->second;
  for (const auto& [start, offset] : {std::pair<std::string_view, UINT>{"windows", 0},
                                      {"cp", 0},
                                      {"ibm", 0},
                                      {"iso8859", 28590}}) {
    if (name.starts_with(start)) return offset + std::strtoul(&name[start.size()], nullptr, 10);
  }
  return 0;
}

/// Empty if the bytes are not valid.
std::optional<std::wstring> widen(std::string_view bytes, UINT code_page, DWORD flags) {
  std::wstring wide(bytes.size(), 0);
  wide.resize(::MultiByteToWideChar(code_page, flags, bytes.data(), bytes.size(), wide.data(),
                                    wide.size()));
  return wide.empty() && !bytes.empty() ? std::nullopt : std::optional(std::move(wide));
}

/// Line by line, since Windows does not say where a conversion failed.
Conversion from_code_page(std::string_view bytes, UINT code_page) {
  Conversion result;
  while (!bytes.empty()) {
    const std::string_view line = bytes.substr(0, std::min(bytes.find('\n'), bytes.size() - 1) + 1);
    const std::optional<std::wstring> wide = widen(line, code_page, MB_ERR_INVALID_CHARS);
    if (!wide) return {std::move(result.text), false};
    result.text += from_wide(*wide);
    bytes.remove_prefix(line.size());
  }
  return result;
}

/// From UTF-16 or UTF-32, whose units have `width` bytes.
Conversion from_units(std::string_view bytes, std::size_t width, bool is_big_endian) {
  std::wstring wide;
  bool awaits_low_half = false;
  for (; bytes.size() >= width; bytes.remove_prefix(width)) {
    char32_t unit = 0;
    for (std::size_t i = 0; i < width; ++i)
      unit = unit << 8 | static_cast<unsigned char>(bytes[is_big_endian ? i : width - 1 - i]);
    const bool is_half = unit >= 0xD800 && unit < 0xE000;
    if (unit > 0x10FFFF || (is_half && width == 4) ||
        (is_half && unit >= 0xDC00) != awaits_low_half)
      break;
    awaits_low_half = is_half && unit < 0xDC00;
    if (unit > 0xFFFF) wide += static_cast<wchar_t>(0xD7C0 + (unit >> 10));
    wide += static_cast<wchar_t>(unit > 0xFFFF ? 0xDC00 + (unit & 0x3FF) : unit);
  }
  return {from_wide(wide), bytes.empty() && !awaits_low_half};
}

}  // namespace

std::wstring to_wide(std::string_view utf8) {
  return widen(utf8, CP_UTF8, 0).value_or(std::wstring());
}

std::string from_wide(std::wstring_view wide) {
  std::string utf8(3 * wide.size(), 0);
  utf8.resize(::WideCharToMultiByte(CP_UTF8, 0, wide.data(), wide.size(), utf8.data(), utf8.size(),
                                    nullptr, nullptr));
  return utf8;
}

std::optional<Conversion> convert_to_utf8(std::string_view bytes, const std::string& encoding) {
  const std::string name = plain_name(encoding);
  if (name.starts_with("utf16") || name.starts_with("utf32"))
    return from_units(bytes, name[3] == '1' ? 2 : 4, name.ends_with("be"));
  const UINT code_page = code_page_of(name);
  if (code_page == 0 || ::IsValidCodePage(code_page) == 0) return std::nullopt;
  return from_code_page(bytes, code_page);
}

}  // namespace jackpot::os
