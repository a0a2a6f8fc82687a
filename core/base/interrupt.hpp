#pragma once

#include <exception>

namespace jackpot {

/// Unwinds work that a stop request has made pointless.
class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

/// Safe in a signal handler.
void set_interrupted(bool stop);
bool is_interrupted();

/// Long loops call this, so that a run stops promptly however costly one replicate is.
inline void throw_if_interrupted() {
  if (is_interrupted()) throw Interrupted();
}

}  // namespace jackpot
