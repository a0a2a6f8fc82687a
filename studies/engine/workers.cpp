#include "studies/engine/workers.hpp"

#include <omp.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <exception>

#include "core/support/interrupt.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/engine/stopwatch.hpp"

namespace jackpot {
namespace {

void run_task(const Task& task, Study& study, const MeasureLayout& layout, Simulator& simulator,
              Delivery& delivery) {
  const std::shared_ptr<const Scenario> scenario = study.scenario(task.scenario);
  const Stopwatch stopwatch;
  for (std::uint64_t block = task.blocks.begin; block < task.blocks.end; ++block) {
    const std::uint64_t first = block * scenario->block;
    const std::uint64_t count = std::min(scenario->block, task.goal - first);
    Tally tally = simulator.tally(*scenario, layout, first, count);
    if (count == scenario->block) {
      delivery.done.add(block, {1, std::move(tally)});
    } else {
      delivery.done.set_tail(Forest::Tail{block, std::move(tally)});
    }
  }
  delivery.seconds = stopwatch.seconds();
}

/// 0 unless the variable starts with a positive number.
int environment_count(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr
             ? static_cast<int>(std::clamp(std::strtol(text, nullptr, 10), 0L, 1L << 16))
             : 0;
}

}  // namespace

void run_workers(Study& study, const MeasureLayout& layout, TaskSource& source, int threads) {
  std::exception_ptr failure;
#pragma omp parallel num_threads(threads)
  {
    Simulator simulator;
    while (const std::optional<Task> task = source.next()) {
      Delivery delivery{task->scenario, {}, 0};
      try {
        run_task(*task, study, layout, simulator, delivery);
      } catch (const Interrupted&) {
        // The blocks that were finished still count.
      } catch (...) {
#pragma omp critical
        if (!failure) failure = std::current_exception();
        set_interrupted(true);
      }
      source.deliver(std::move(delivery));
    }
  }
  if (failure) std::rethrow_exception(failure);
}

int allocated_threads() {
  if (const int asked = environment_count("OMP_NUM_THREADS"); asked > 0) return asked;
  int threads = omp_get_num_procs();
  if (const int granted = environment_count("SLURM_CPUS_PER_TASK"); granted > 0)
    threads = std::min(threads, granted);
  if (const int ranks = environment_count("OMPI_COMM_WORLD_LOCAL_SIZE"); ranks > 0) {
    threads = std::min<int>(threads, ::sysconf(_SC_NPROCESSORS_ONLN) / ranks);
  }
  return std::max(threads, 1);
}

}  // namespace jackpot
