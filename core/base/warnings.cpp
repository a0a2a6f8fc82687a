#include "core/base/warnings.hpp"

#include <exception>
#include <new>
#include <utility>

namespace jackpot {
namespace {

std::vector<std::string>& stranded_warnings() {
  thread_local std::vector<std::string> messages;
  return messages;
}

}  // namespace

Warnings::~Warnings() {
  if (std::uncaught_exceptions() == 0) return;
  std::vector<std::string>& stranded = stranded_warnings();
  try {
    for (std::string& message : messages_) {
      if (std::ranges::count(stranded, message) == 0) stranded.push_back(std::move(message));
    }
  } catch (const std::bad_alloc&) {
    return;  // The error under way matters more.
  }
}

std::vector<std::string> take_stranded_warnings() { return std::exchange(stranded_warnings(), {}); }

}  // namespace jackpot
