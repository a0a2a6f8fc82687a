#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace jackpot {

struct DecodedText {
  /// UTF-8, without a byte-order mark.
  std::string text;
  /// The bytes were not Unicode and no encoding was given, so Windows-1252 was assumed.
  bool guessed = false;
};

/// Decodes a text file by its byte-order mark, else by `encoding` (an iconv name, or empty), else
/// as UTF-16, UTF-8 or Windows-1252, whichever fits first. An InputError starts with `file`.
DecodedText decode_text(std::string bytes, const std::string& encoding, std::string_view file);

bool is_ascii(std::string_view bytes);

/// Absent if the bytes are not text in this encoding. An unknown encoding is an InputError.
std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding,
                                   std::string_view file);

/// A label from a binary file as valid UTF-8: unchanged if it is, else read as Latin-1.
std::string repair_text(std::string text);

/// In Unicode's composed form (NFC), so that é typed as one character equals e with an accent
/// added, as macOS may save it. Text that is not UTF-8 is unchanged.
std::string composed(std::string_view text);

/// Without spaces, tabs, no-break and zero-width spaces at either end.
std::string_view trim(std::string_view text);

/// The length of UTF-8 text in characters, not bytes.
std::size_t character_count(std::string_view text);

/// With A to Z as a to z.
std::string lower_case(std::string text);

/// The start of a text, on one line, for a message.
std::string excerpt(std::string_view text);

}  // namespace jackpot
