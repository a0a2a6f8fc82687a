#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace jackpot {

/// The ranks of an MPI job, or this process alone. The only code that calls MPI. One thread at a
/// time may use it.
///
/// Once work has begun no call waits for another rank: MPI waits by spinning, which would take a
/// core from the workers.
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

  static bool is_built_with_mpi();
  /// Such as "Open MPI v4.1.4"; empty without MPI.
  static std::string library_name();
  /// The ranks on this node, this one included, that may run on any of this one's processors.
  static int ranks_sharing_processors();

  int rank() const { return rank_; }
  int ranks() const { return ranks_; }
  /// Sent and received by this rank.
  std::uint64_t bytes_exchanged() const { return bytes_; }

  /// Every rank's value on rank 0, and nothing on the others. It waits until all have called it.
  std::vector<std::uint64_t> gather(std::uint64_t value) const;

  /// Starts to send; later calls carry it on. Messages to one rank arrive in order.
  void send(int rank, int kind, std::string bytes = {});
  /// A message that has arrived whole, if there is one.
  std::optional<Message> poll();
  /// Sleeps between polls; more briefly while a message is under way.
  void rest();
  /// From here on nothing passes between this rank and that one. The job must then end by abort(),
  /// since MPI's own end waits for every rank.
  void give_up(int rank) { given_up_.insert(rank); }
  bool has_given_up(int rank) const { return given_up_.contains(rank); }
  bool has_given_up_any() const { return !given_up_.empty(); }
  /// Ends every rank at once.
  [[noreturn]] void abort(int status) const;

 private:
  struct Traffic;

  /// Null without MPI.
  std::unique_ptr<Traffic> traffic_;
  int rank_ = 0;
  int ranks_ = 1;
  std::uint64_t bytes_ = 0;
  std::set<int> given_up_;
};

}  // namespace jackpot
