#pragma once

#include <optional>

#include "studies/engine/forest.hpp"
#include "studies/study/study.hpp"

namespace jackpot {

/// Some blocks of one scenario.
struct Task {
  std::uint64_t scenario = 0;
  BlockRange blocks;
  /// The scenario's replicates, where its last block may be cut short.
  std::uint64_t goal = 0;
};

struct Delivery {
  std::uint64_t scenario = 0;
  /// Fewer blocks than were asked for if the run was told to stop.
  Forest done;
  double seconds = 0;
};

/// Where threads get their work: the run's own ledger, or another rank's. Thread-safe.
class TaskSource {
 public:
  virtual ~TaskSource() = default;

  /// Waits for a task. Empty once there will be no more.
  virtual std::optional<Task> next() = 0;
  /// Called once for every task.
  virtual void deliver(Delivery delivery) = 0;
};

/// Works through the tasks on an OpenMP team. A thread's exception stops the run and is rethrown.
void run_workers(Study& study, const MeasureLayout& layout, TaskSource& source, int threads);

/// The threads that the job's allocation allows: OMP_NUM_THREADS if set, else the processors that
/// this process may use, no more than SLURM_CPUS_PER_TASK or its share of a node's MPI ranks.
int allocated_threads();

}  // namespace jackpot
