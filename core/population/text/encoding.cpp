#include "core/population/text/encoding.hpp"

#include <iconv.h>
#include <uninorm.h>
#include <unistr.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <memory>

#include "core/base/error.hpp"

namespace jackpot {
namespace {

using namespace std::string_view_literals;

struct Conversion {
  /// As far as the bytes were valid.
  std::string text;
  bool complete = true;
};

Conversion convert(std::string_view bytes, const std::string& encoding, std::string_view file) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw InputError(
        "{}: unknown encoding \"{}\". Try \"utf-8\" or \"windows-1252\"; `iconv -l` lists all",
        file, encoding);
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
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

/// The Unicode encoding that a byte-order mark, or the zero bytes of ASCII characters, reveal.
std::optional<std::string> evident_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return "UTF-8";
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::string_view start = bytes.substr(0, 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0';
  if (zeros[1] > start.size() / 8 && zeros[0] <= zeros[1] / 8) return "UTF-16LE";
  if (zeros[0] > start.size() / 8 && zeros[1] <= zeros[0] / 8) return "UTF-16BE";
  return std::nullopt;
}

bool is_utf8(std::string_view bytes) {
  return is_ascii(bytes) ||
         ::u8_check(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()) == nullptr;
}

std::size_t line_after(std::string_view text) { return std::ranges::count(text, '\n') + 1; }

}  // namespace

bool is_ascii(std::string_view bytes) {
  // Without an early exit the loop is vectorised.
  unsigned char bits = 0;
  for (const char c : bytes) bits |= c;
  return bits < 0x80;
}

std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding,
                                   std::string_view file) {
  Conversion conversion = convert(bytes, encoding, file);
  if (!conversion.complete) return std::nullopt;
  return std::move(conversion.text);
}

DecodedText decode_text(std::string bytes, const std::string& encoding, std::string_view file) {
  const std::string known = evident_encoding(bytes).value_or(encoding);
  DecodedText decoded;
  if ((known.empty() || lower_case(known) == "utf-8") && is_utf8(bytes)) {
    decoded.text = std::move(bytes);
  } else {
    decoded.guessed = known.empty();
    Conversion conversion = convert(bytes, decoded.guessed ? "WINDOWS-1252" : known, file);
    if (!conversion.complete) {
      throw InputError(
          "{}, line {}: this is not text in {}. Save the file as UTF-8, or if it is a population "
          "give its \"encoding\"",
          file, line_after(conversion.text), known.empty() ? "UTF-8 or Windows-1252" : known);
    }
    decoded.text = std::move(conversion.text);
  }
  std::string& text = decoded.text;
  std::size_t marks = 0;
  while (text.compare(marks, 3, "\xEF\xBB\xBF") == 0) marks += 3;
  text.erase(0, marks);
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS programs.
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    throw InputError("{}, line {}: a zero byte shows that the file is damaged, or is not text",
                     file, line_after(std::string_view(text).substr(0, zero)));
  }
  return decoded;
}

std::string repair_text(std::string text) {
  if (is_utf8(text)) return text;
  return convert(text, "ISO-8859-1", "").text;
}

std::string_view trim(std::string_view text) {
  const auto is_plain = [](char c) { return c > ' ' && c < '\x7F'; };
  for (std::size_t before = 0; text.size() != before && !text.empty();) {
    if (is_plain(text.front()) && is_plain(text.back())) break;
    before = text.size();
    for (const std::string_view space : {" "sv, "\t"sv, "\u00A0"sv, "\u200B"sv, "\uFEFF"sv}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string composed(std::string_view text) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  if (is_ascii(text) || !is_utf8(text)) return std::string(text);
  std::size_t length = 0;
  const std::unique_ptr<std::uint8_t, void (*)(void*)> result(
      ::u8_normalize(UNINORM_NFC, bytes, text.size(), nullptr, &length), std::free);
  if (!result) throw std::bad_alloc();
  return {reinterpret_cast<const char*>(result.get()), length};
}

std::size_t character_count(std::string_view text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

std::string lower_case(std::string text) {
  for (char& c : text) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return text;
}

std::string excerpt(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 80);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string shown(text.substr(0, length));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' '; }, ' ');
  return length < text.size() ? shown + "..." : shown;
}

}  // namespace jackpot
