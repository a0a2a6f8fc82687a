#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace jackpot {

/// The ranks of an MPI job, or this process alone. The only code that calls MPI. One thread at a
/// time may use it.
class Messenger {
 public:
  struct Message {
    int sender;
    int kind;
    std::string bytes;
  };

  /// Starts MPI only if a launcher started this process among several.
  Messenger();
  ~Messenger();
  Messenger(const Messenger&) = delete;
  Messenger& operator=(const Messenger&) = delete;

  int rank() const { return rank_; }
  int ranks() const { return ranks_; }
  /// Sent and received by this rank.
  std::uint64_t bytes_exchanged() const { return bytes_; }

  void send(int rank, int kind, const std::string& bytes = {});
  /// A message that has arrived, without waiting.
  std::optional<Message> poll();
  /// Ends every rank at once.
  [[noreturn]] void abort(int status) const;

 private:
  bool started_ = false;
  int rank_ = 0;
  int ranks_ = 1;
  std::uint64_t bytes_ = 0;
};

}  // namespace jackpot
