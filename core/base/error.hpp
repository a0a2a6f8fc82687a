#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace jackpot {

/// Something the user can mend: the program prints the message and exits 2. The message names the
/// file, the place and the cause. Any other exception is a failure, and exits 1.
class InputError : public std::runtime_error {
 public:
  template <class... Args>
  explicit InputError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// A method that is written correctly, but does not fit the study. `"unfit": "skip"` goes on
/// without it, and stops at any other InputError.
class Misfit : public InputError {
 public:
  Misfit(std::string_view place, std::string_view cause)
      : InputError("{}: {}", place, cause), cause_at_(place.size() + 2) {}

  std::string_view cause() const { return std::string_view(what()).substr(cause_at_); }

 private:
  std::size_t cause_at_;
};

/// 2 for an InputError, and 1 for any other.
inline int exit_status(const std::exception& error) {
  return dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
}

/// "a, b, c".
std::string join(const std::vector<std::string>& words, std::string_view separator = ", ");

/// Advice after an unknown word: the nearest valid one, if any is near, and the valid ones.
std::string suggestion(std::string_view word, const std::vector<std::string>& valid);

}  // namespace jackpot
