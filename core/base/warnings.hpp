#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace jackpot {

/// What the user should know before trusting the results. Each message is kept once.
class Warnings {
 public:
  Warnings() = default;
  Warnings(const Warnings&) = default;
  Warnings(Warnings&&) = default;
  Warnings& operator=(const Warnings&) = default;
  Warnings& operator=(Warnings&&) = default;
  /// If an exception is unwinding, the messages are left for take_stranded_warnings().
  ~Warnings();

  void add(std::string message) {
    if (std::ranges::find(messages_, message) == messages_.end()) {
      messages_.push_back(std::move(message));
    }
  }
  const std::vector<std::string>& messages() const { return messages_; }

 private:
  std::vector<std::string> messages_;
};

/// The warnings that an exception on this thread cut off, each once. They often explain the error:
/// a sample is too large because rows were dropped.
std::vector<std::string> take_stranded_warnings();

}  // namespace jackpot
