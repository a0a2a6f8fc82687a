#include "core/population/text/records.hpp"

#include <algorithm>
#include <utility>

#include "core/population/text/encoding.hpp"

namespace jackpot {

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  if (text.starts_with('\r')) text.remove_prefix(1);
  if (text.starts_with('\n')) text.remove_prefix(1);
  return line;
}

bool Records::ends_field(std::size_t at) const {
  return at == text_.size() || text_[at] == delimiter_ || text_[at] == '\n' || text_[at] == '\r';
}

std::size_t Records::skip_spaces(std::size_t at) const {
  while (at < text_.size() && (text_[at] == ' ' || (text_[at] == '\t' && delimiter_ != '\t'))) ++at;
  return at;
}

std::string_view Records::plain_field() {
  const std::size_t start = at_;
  while (!ends_field(at_)) ++at_;
  return text_.substr(start, at_ - start);
}

std::size_t Records::find_closing_quote(char escape) const {
  std::size_t at = at_ + 1;
  for (; at < text_.size(); ++at) {
    if (text_[at] == escape && at + 1 < text_.size() && text_[at + 1] == '"') {
      ++at;
    } else if (text_[at] == '"') {
      break;
    }
  }
  return at;
}

std::string_view Records::quoted_field() {
  const auto after = [&](std::size_t close) {
    return delimiter_ == ' ' ? close + 1 : skip_spaces(close + 1);
  };
  const auto closes = [&](std::size_t close) {
    return close < text_.size() && ends_field(after(close));
  };
  char escape = '"';
  std::size_t close = find_closing_quote(escape);
  if (!closes(close) && text_[close - 1] == '\\') {
    escape = '\\';  // As R's write.table does.
    close = find_closing_quote(escape);
  }
  const std::string_view inside = text_.substr(at_ + 1, close - at_ - 1);
  if (!closes(close)) {
    broken_ = close == text_.size() || inside.find_first_of("\r\n") != std::string_view::npos;
    // Otherwise it is text that merely starts with a quotation, as in: "Old" mill.
    if (!broken_) return plain_field();
    return text_.substr(std::exchange(at_, text_.size()));
  }
  at_ = after(close);
  next_line_ += std::ranges::count(inside, '\n');
  if (inside.find('"') == std::string_view::npos) return inside;
  std::string& field = unescaped_.emplace_back();
  for (std::size_t i = 0; i < inside.size(); ++i) {
    if (inside[i] == escape && i + 1 < inside.size() && inside[i + 1] == '"') ++i;
    field += inside[i];
  }
  return field;
}

bool Records::next() {
  while (at_ < text_.size()) {
    fields_.clear();
    unescaped_.clear();
    line_ = next_line_++;
    start_ = at_;
    for (bool more = true; more;) {
      at_ = skip_spaces(at_);
      if (delimiter_ == ' ' && ends_field(at_)) break;
      const bool quoted = at_ < text_.size() && text_[at_] == '"';
      fields_.push_back(trim(quoted ? quoted_field() : plain_field()));
      more = at_ < text_.size() && text_[at_] == delimiter_;
      if (more) ++at_;
    }
    if (at_ < text_.size() && text_[at_] == '\r') ++at_;
    if (at_ < text_.size() && text_[at_] == '\n') ++at_;
    if (!std::ranges::all_of(fields_, &std::string_view::empty)) return true;
  }
  return false;
}

}  // namespace jackpot
