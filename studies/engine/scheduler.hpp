#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "studies/engine/pace.hpp"
#include "studies/engine/run_state.hpp"
#include "studies/engine/tasks.hpp"

namespace jackpot {

/// Hands out a run's missing blocks and books the finished ones.
///
/// Tasks are sized from measured speed to take about the same time, so cheap and costly scenarios
/// balance. Their sizes have no effect on the results: see BlockTallies.
class Scheduler final : public TaskSource {
 public:
  /// `workers` counts the threads of all ranks.
  Scheduler(RunState state, double task_seconds, int workers);

  std::optional<Task> next() override;
  void deliver(Delivery delivery) override;
  void fail(std::exception_ptr error) override;

  /// A task if one is ready now. A `spare` is to wait behind another, so it is given only if it is
  /// known to be short: a long one would wait there while other threads are idle.
  std::optional<Task> try_next(bool spare);
  /// Hands a task out again, in place of waiting for it. Its first holder must not deliver it.
  void take_back(const Task& task);
  /// Whether no task is out and none will follow, because all is done or the run must stop.
  bool is_settled() const;
  /// Waits up to `seconds` for is_settled().
  void wait_until_settled(double seconds);

  RunState snapshot() const;
  /// Adds to the outline what audit_functions() found while the run was under way.
  void note_audit(const Outline& audited);
  /// The first error, if any.
  std::exception_ptr failure() const;
  /// The share of the work that is done, weighing replicates by their sample size.
  double progress() const;
  /// The share done, weighing replicates by their sample size and by their cost under `pace`.
  double progress(const Pace& pace) const;

 private:
  struct Waiting {
    std::size_t scenario;
    BlockRange blocks;
  };

  void queue_missing(std::size_t scenario);
  /// See Delivery.
  struct Speed {
    double seconds_per_replicate = 0;
    double seconds_of_a_batch = 0;
  };

  /// Until a scenario of graded blocks is measured, the last one that was stands for it.
  Speed speed_of(std::size_t scenario) const;
  std::uint64_t task_blocks(const Waiting& waiting) const;
  std::uint64_t graded_task_blocks(const Waiting& waiting) const;
  std::optional<Task> take();
  bool settled() const;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::condition_variable finished_;
  RunState state_;
  double task_seconds_;
  int workers_;
  std::deque<Waiting> waiting_;
  /// By scenario; 0 until measured.
  std::vector<Speed> speeds_;
  Speed last_speed_;
  std::size_t tasks_out_ = 0;
  std::exception_ptr failure_;
};

}  // namespace jackpot
