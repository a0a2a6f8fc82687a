#include "core/base/warnings.hpp"

#include <exception>
#include <new>
#include <utility>

namespace jackpot {
namespace {

thread_local std::vector<std::string> stranded_warnings;

}  // namespace

Warnings::~Warnings() {
  if (std::uncaught_exceptions() == 0) return;
  try {
    for (std::string& message : messages_) {
      if (std::ranges::count(stranded_warnings, message) == 0)
        stranded_warnings.push_back(std::move(message));
    }
  } catch (const std::bad_alloc&) {
    return;  // The error under way matters more.
  }
}

std::vector<std::string> take_stranded_warnings() { return std::exchange(stranded_warnings, {}); }

}  // namespace jackpot
