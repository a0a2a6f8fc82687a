#include "core/population/text/records.hpp"

#include <algorithm>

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

std::string_view Records::quoted_field() {
  const std::size_t open = at_;
  std::size_t close = text_.find('"', open + 1);
  bool doubled = false;
  while (close != std::string_view::npos && text_.substr(close, 2) == "\"\"") {
    doubled = true;
    close = text_.find('"', close + 2);
  }
  if (close == std::string_view::npos) {
    broken_ = true;
    at_ = text_.size();
    return text_.substr(open);
  }
  const std::string_view inside = text_.substr(open + 1, close - open - 1);
  const auto breaks = std::ranges::count(inside, '\n');
  const std::size_t after = delimiter_ == ' ' ? close + 1 : skip_spaces(close + 1);
  if (ends_field(after)) {
    at_ = after;
  } else if (inside.find_first_of("\r\n") == std::string_view::npos) {
    return plain_field();  // Text that merely starts with a quotation, as in: "Old" mill.
  } else {
    broken_ = true;
    at_ = text_.size();
  }
  next_line_ += breaks;
  if (!doubled) return inside;
  std::string& field = unescaped_.emplace_back();
  for (std::size_t i = 0; i < inside.size(); i += inside[i] == '"' ? 2 : 1) field += inside[i];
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
