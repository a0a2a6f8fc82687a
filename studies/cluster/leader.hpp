#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "studies/cluster/messenger.hpp"
#include "studies/engine/scheduler.hpp"
#include "studies/engine/stopwatch.hpp"

namespace jackpot {

/// Rank 0's dealings with the other ranks over one study. With no others it does nothing.
class Leader {
 public:
  /// Announces the study. `fresh` is its run with nothing done, which each follower must match.
  Leader(Messenger& messenger, const StudyRequest& request, const RunState& fresh,
         Scheduler& scheduler);

  /// Books what has arrived and sends out what is ready. Never waits.
  void serve();
  /// Whether the scheduler is settled, and every follower has been told so and has sent kDone or
  /// is lost.
  bool is_done() const;

 private:
  struct Awaited {
    Task task;
    /// When it was handed out, on listened_seconds_.
    double since;
    /// The ticket under which another rank has the same task, or 0.
    std::uint64_t twin = 0;
  };
  struct Follower {
    /// 0 until it is ready.
    std::uint64_t threads = 0;
    /// With those that have been taken back.
    std::uint64_t tasks_in_hand = 0;
    /// By ticket, those whose deliveries count.
    std::map<std::uint64_t, Awaited> awaited;
    std::string host;
    double silent_seconds = 0;
    bool is_done = false;
  };

  /// Takes back a silent follower's tasks, and at the end gives it up.
  void watch_for_silence();
  void receive(const Messenger::Message& message);
  /// Gives each follower a task for each thread, or with `spare` a quarter more.
  void hand_out(bool spare);
  void send_task(int rank, const Task& task, std::uint64_t twin = 0);
  /// Gives a task that is far overdue to an idle follower too. The first delivery counts.
  void double_overdue_tasks();
  /// The follower that is awaited under a ticket, or null.
  Follower* holder_of(std::uint64_t ticket);
  void tell_all(int kind, const std::string& bytes = {});

  Messenger& messenger_;
  const Outline& outline_;
  Scheduler& scheduler_;
  /// By rank.
  std::vector<Follower> followers_;
  std::uint64_t tickets_ = 0;
  Stopwatch since_watch_;
  double listened_seconds_ = 0;
  /// The longest that a delivered task has taken, if any has come.
  std::optional<double> longest_task_;
  double seconds_since_end_ = 0;
  bool told_to_stop_ = false;
  bool told_to_end_ = false;
};

/// Tells the other ranks that no study follows, and gives up any that do not answer.
void dismiss_followers(Messenger& messenger);

}  // namespace jackpot
