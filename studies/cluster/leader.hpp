#pragma once

#include <vector>

#include "studies/cluster/messenger.hpp"
#include "studies/engine/scheduler.hpp"

namespace jackpot {

/// Rank 0's dealings with the other ranks over one study. With no others it does nothing.
class Leader {
 public:
  /// Announces the study. `fresh` is its run with nothing done, which each follower must match.
  Leader(Messenger& messenger, const StudyRequest& request, const RunState& fresh,
         Scheduler& scheduler);

  /// Books what has arrived and sends out what is ready. Never waits.
  void serve();
  /// Whether the scheduler is settled, and every follower has been told so and has sent kDone.
  bool is_done() const { return told_to_end_ && working_ == 0; }

 private:
  struct Follower {
    /// 0 until it is ready.
    std::uint64_t threads = 0;
    std::uint64_t tasks_in_hand = 0;
  };

  void receive(const Messenger::Message& message);
  /// Gives each follower a task for each thread, or with `spare` a quarter more.
  void hand_out(bool spare);
  void tell_all(int kind, const std::string& bytes = {});

  Messenger& messenger_;
  const Outline& outline_;
  Scheduler& scheduler_;
  /// By scenario. A run keeps those with which it was begun.
  std::vector<Blocking> blockings_;
  /// By rank.
  std::vector<Follower> followers_;
  /// The followers that have not sent kDone.
  int working_;
  bool told_to_stop_ = false;
  bool told_to_end_ = false;
};

/// Tells the other ranks that no study follows.
void dismiss_followers(Messenger& messenger);

}  // namespace jackpot
