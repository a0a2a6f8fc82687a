#pragma once

// Rank 0, the leader, keeps the scheduler and writes every file. The other ranks follow: they load
// each study that it announces and work through the tasks that it sends.

namespace jackpot::protocol {

enum Kind : int {
  // From the leader.
  /// The study's file, the run with nothing done as the leader prepared it, and the answers of
  /// users' functions that it has.
  kStudy,
  kTask,
  /// Abandon the tasks in hand.
  kStop,
  /// No more tasks of this study.
  kEnd,
  kQuit,
  // From a follower.
  /// The follower has prepared the study. Holds its number of threads, and its host.
  kReady,
  kDelivery,
  /// A signal has told the follower to stop.
  kStopping,
  /// An exit status and the error's message.
  kFailed,
  /// The follower's last message about a study.
  kDone,
  /// Finished calls of users' functions, to be saved.
  kAnswers,
  /// Sent every second, however busy the follower's workers are.
  kAlive,
  /// The answer to kQuit.
  kGone
};

/// After so long without a message from a follower, its tasks go to others. It gets new ones if it
/// is heard again.
inline constexpr double kOverdueSeconds = 10;
/// After so long, the job ends without it.
inline constexpr double kLostSeconds = 30;

}  // namespace jackpot::protocol
