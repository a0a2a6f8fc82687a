#pragma once

#include <exception>
#include <optional>

#include "studies/engine/block_tallies.hpp"
#include "studies/study/study.hpp"

namespace jackpot {

/// Some blocks of one scenario.
struct Task {
  std::uint64_t scenario = 0;
  /// Replicates in a block. A run keeps the size with which it was begun.
  std::uint64_t block = 0;
  BlockRange blocks;
  /// The replicates that the scenario is to reach, which may cut its last block short.
  std::uint64_t goal = 0;
  /// See Blocking::is_graded.
  bool is_graded = false;
  /// For whoever handed it out. Its delivery has the same.
  std::uint64_t ticket = 0;
};

struct Delivery {
  std::uint64_t scenario = 0;
  std::uint64_t block = 0;
  /// Fewer blocks than were asked for if the run was told to stop.
  BlockTallies done;
  double seconds = 0;
  /// Where blocks are graded: what a batch takes however few of its replicates are wanted. It is
  /// not among the `seconds`.
  double seconds_of_a_batch = 0;
  std::uint64_t ticket = 0;
};

/// Where threads get their work: the run's own scheduler, or another rank's. Thread-safe.
class TaskSource {
 public:
  virtual ~TaskSource() = default;

  /// Waits for a task. Empty once there will be no more.
  virtual std::optional<Task> next() = 0;
  /// Called once for every task.
  virtual void deliver(Delivery delivery) = 0;
  /// Reports an error, and stops the run.
  virtual void fail(std::exception_ptr error) = 0;
};

/// Works through the tasks on so many threads. A thread's exception goes to the source.
void run_workers(Study& study, const MeasureLayout& layout, TaskSource& source, int threads);

}  // namespace jackpot
