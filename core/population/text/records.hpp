#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/index.hpp"

namespace jackpot {

/// Splits delimited text into records (RFC 4180, with any line ending). Fields are trimmed, and
/// records whose fields are all empty are passed over. A space as delimiter means any run of them.
class Records {
 public:
  /// `text` starts on line `line` of its file, and must outlive this.
  Records(std::string_view text, char delimiter, Index line = 1)
      : text_(text), delimiter_(delimiter), next_line_(line) {}

  /// Moves to the next record; false at the end.
  bool next();
  /// Valid until the next move.
  const std::vector<std::string_view>& fields() const { return fields_; }
  /// Whether a quote in the record is never closed, or is closed in mid-field on a later line.
  /// Either would swallow rows.
  bool broken() const { return broken_; }
  /// The record as it is written.
  std::string_view raw() const { return text_.substr(start_, at_ - start_); }
  Index line() const { return line_; }

  /// The text after this record, and the line it starts on.
  std::string_view rest() const { return text_.substr(at_); }
  Index next_line() const { return next_line_; }

 private:
  bool ends_field(std::size_t at) const;
  std::size_t skip_spaces(std::size_t at) const;
  std::size_t find_closing_quote(char escape) const;
  std::string_view plain_field();
  std::string_view quoted_field();

  std::string_view text_;
  char delimiter_;
  Index next_line_;
  Index line_ = 0;
  std::size_t start_ = 0;
  std::size_t at_ = 0;
  bool broken_ = false;
  std::vector<std::string_view> fields_;
  /// Fields that had escaped quotes. A deque never moves them.
  std::deque<std::string> unescaped_;
};

/// Removes the first line from `text`, and returns it without its ending.
std::string_view take_line(std::string_view& text);

}  // namespace jackpot
