#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "studies/engine/run_state.hpp"
#include "studies/engine/workers.hpp"

namespace jackpot {

/// Hands out a run's missing blocks and books the finished ones.
///
/// Tasks are sized from measured speed to take about the same time, so cheap and costly scenarios
/// balance. Their sizes have no effect on the results: see Forest.
class Ledger final : public TaskSource {
 public:
  Ledger(RunState state, double task_seconds);

  std::optional<Task> next() override;
  void deliver(Delivery delivery) override;

  /// A task if one is ready now.
  std::optional<Task> try_next();
  /// Whether no task is out and none will follow, because all is done or the run must stop.
  bool is_settled() const;
  /// Waits up to `seconds` for that.
  void wait_until_settled(double seconds);

  RunState snapshot() const;
  /// The share of the work that is done, weighing replicates by their sample size.
  double progress() const;

 private:
  struct Waiting {
    std::size_t scenario;
    BlockRange blocks;
  };

  void queue_missing(std::size_t scenario);
  std::optional<Task> take();
  bool settled() const;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::condition_variable finished_;
  RunState state_;
  double task_seconds_;
  std::deque<Waiting> waiting_;
  /// By scenario; 0 until measured.
  std::vector<double> seconds_per_block_;
  std::size_t tasks_out_ = 0;
};

}  // namespace jackpot
