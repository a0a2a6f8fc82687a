#pragma once

#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace jackpot::os {

[[noreturn]] inline void throw_system_error(int code = errno) {
  throw std::system_error(code, std::generic_category());
}

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  ~Descriptor() { close(); }
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }

  int number() const { return number_; }
  void close() {
    if (number_ >= 0) ::close(std::exchange(number_, -1));
  }

 private:
  int number_;
};

}  // namespace jackpot::os
