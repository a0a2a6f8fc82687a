#include "core/population/text/encoding.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <memory>

#include "core/base/error.hpp"
#include "core/base/system/text.hpp"

namespace jackpot {
namespace {

using namespace std::string_view_literals;

using os::Conversion;

Conversion convert(std::string_view bytes, const std::string& encoding, std::string_view file) {
  std::optional<Conversion> conversion = os::convert_to_utf8(bytes, encoding);
  if (conversion) return std::move(*conversion);
  throw InputError(
      "{}: unknown encoding \"{}\". Try \"utf-8\" or \"windows-1252\"; `iconv -l` lists all", file,
      encoding);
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
  if (is_ascii(bytes)) return true;
  const auto* at = reinterpret_cast<const std::uint8_t*>(bytes.data());
  for (const auto* const end = at + bytes.size(); at < end;) {
    utf8proc_int32_t character = 0;
    const utf8proc_ssize_t length = *at < 0x80 ? 1 : ::utf8proc_iterate(at, end - at, &character);
    if (length < 0) return false;
    at += length;
  }
  return true;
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
  // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange): the options are flags.
  constexpr auto kFormC = static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_STABLE);
  std::uint8_t* result = nullptr;
  const utf8proc_ssize_t length = ::utf8proc_map(bytes, std::ssize(text), &result, kFormC);
  const std::unique_ptr<std::uint8_t, void (*)(void*)> owner(result, std::free);
  if (length < 0) throw std::bad_alloc();
  return {reinterpret_cast<const char*>(result), static_cast<std::size_t>(length)};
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
