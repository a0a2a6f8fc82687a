#pragma once

// Rank 0, the leader, keeps the ledger and writes every file. The other ranks follow: they load
// each study that it announces and work through the tasks that it sends.

namespace jackpot::protocol {

enum Kind : int {
  // From the leader.
  kStudy,
  kTask,
  /// Abandon the tasks in hand.
  kStop,
  /// No more tasks of this study.
  kEnd,
  kQuit,
  // From a follower.
  /// How many tasks it wants in hand. Each delivery asks for one more.
  kReady,
  kDelivery,
  /// It has been told to stop, by a signal or by an error.
  kStopping,
  /// Its last word on a study: an exit status, and the message of an error.
  kDone
};

/// How long a rank sleeps when no message is waiting.
inline constexpr double kPollSeconds = 0.002;

}  // namespace jackpot::protocol
