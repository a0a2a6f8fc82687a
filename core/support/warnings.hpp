#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace jackpot {

/// What the user should know before trusting the results. Each message is kept once.
class Warnings {
 public:
  void add(std::string message) {
    if (std::ranges::find(messages_, message) == messages_.end()) {
      messages_.push_back(std::move(message));
    }
  }
  const std::vector<std::string>& messages() const { return messages_; }

 private:
  std::vector<std::string> messages_;
};

}  // namespace jackpot
