#include "studies/engine/tasks.hpp"

#include <algorithm>

#include "core/base/interrupt.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/engine/stopwatch.hpp"
#include "studies/engine/team.hpp"
#include "studies/scripts/call_scopes.hpp"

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
  layout.truth_varies = scenario->truth_varies;
  layout.truths = scenario->for_each_procedure(scenario->truths);
  layout.nulls = scenario->for_each_procedure(scenario->nulls);
  layout.absent = scenario->absent;

  const Blocking blocking{task.block, task.is_graded};
  const Stopwatch stopwatch;
  CallClock calls;
  double batches = 0;
  for (std::uint64_t block = task.blocks.begin; block < task.blocks.end; ++batches) {
    // The blocks that share a batch run together.
    std::vector<std::uint64_t> bounds = {blocking.first_of(block)};
    do {
      bounds.push_back(std::min(blocking.first_of(block + bounds.size()), task.goal));
    } while (block + bounds.size() <= task.blocks.end && !scenario->redraw &&
             bounds.back() % scenario->plan.lanes != 0);
    std::vector<Tally> tallies;
    if (task.is_graded) {
      tallies = simulator.tally_parts(*scenario, layout, bounds);
    } else {
      tallies.push_back(simulator.tally(*scenario, layout, bounds[0], bounds[1] - bounds[0]));
    }
    for (Tally& tally : tallies) {
      if (blocking.first_of(block + 1) <= task.goal) {
        delivery.done.add(block, {1, std::move(tally)});
      } else {
        delivery.done.set_tail(BlockTallies::Tail{block, std::move(tally)});
      }
      ++block;
    }
  }
  delivery.seconds = stopwatch.seconds();
  if (!task.is_graded || scenario->redraw) return;
  delivery.seconds_of_a_batch = (delivery.seconds - calls.seconds) / batches;
  delivery.seconds = std::max(calls.seconds, 1e-9);
}

}  // namespace

void run_workers(Study& study, const MeasureLayout& layout, TaskSource& source, int threads) {
  run_on_threads(threads, [&] {
    Simulator simulator;
    while (const std::optional<Task> task = source.next()) {
      Delivery delivery{task->scenario, task->block, {}, 0, 0, task->ticket};
      try {
        run_task(*task, study, layout, simulator, delivery);
      } catch (const Interrupted&) {
        // The blocks that were finished still count.
      } catch (...) {
        source.fail(std::current_exception());
      }
      source.deliver(std::move(delivery));
    }
  });
}

}  // namespace jackpot
