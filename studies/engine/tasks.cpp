#include "studies/engine/tasks.hpp"

#include <algorithm>

#include "core/base/interrupt.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/engine/stopwatch.hpp"

namespace jackpot {
namespace {

void run_task(const Task& task, Study& study, MeasureLayout layout, Simulator& simulator,
              Delivery& delivery) {
  throw_if_interrupted();
  const std::shared_ptr<const Scenario> scenario = study.scenario(task.scenario);
  if (task.block % scenario->plan.lanes != 0) {
    throw InputError(
        "the run was begun in blocks of {} replicates, which this version of Jackpot cannot "
        "continue. Add --overwrite to start afresh",
        task.block);
  }
  layout.truth_varies = scenario->redraw != nullptr;
  layout.truths.clear();
  for (std::size_t p = 0; p < scenario->plan.procedure_count(); ++p)
    std::ranges::copy(scenario->truths, std::back_inserter(layout.truths));
  const Stopwatch stopwatch;
  for (std::uint64_t block = task.blocks.begin; block < task.blocks.end; ++block) {
    const std::uint64_t first = block * task.block;
    const std::uint64_t count = std::min(task.block, task.goal - first);
    Tally tally = simulator.tally(*scenario, layout, first, count);
    if (count == task.block) {
      delivery.done.add(block, {1, std::move(tally)});
    } else {
      delivery.done.set_tail(BlockTallies::Tail{block, std::move(tally)});
    }
  }
  delivery.seconds = stopwatch.seconds();
}

}  // namespace

void run_workers(Study& study, const MeasureLayout& layout, TaskSource& source, int threads) {
#pragma omp parallel num_threads(threads)
  {
    Simulator simulator;
    while (const std::optional<Task> task = source.next()) {
      Delivery delivery{task->scenario, task->block, {}, 0};
      try {
        run_task(*task, study, layout, simulator, delivery);
      } catch (const Interrupted&) {
        // The blocks that were finished still count.
      } catch (...) {
        source.fail(std::current_exception());
      }
      source.deliver(std::move(delivery));
    }
  }
}

}  // namespace jackpot
