#include "studies/engine/scheduler.hpp"

#include <algorithm>
#include <bit>

#include "core/base/interrupt.hpp"

namespace jackpot {

Scheduler::Scheduler(RunState state, double task_seconds, int workers)
    : state_(std::move(state)),
      task_seconds_(task_seconds),
      workers_(workers),
      seconds_per_block_(state_.scenarios.size()) {
  for (std::size_t s = 0; s < state_.scenarios.size(); ++s) queue_missing(s);
}

void Scheduler::queue_missing(std::size_t scenario) {
  for (const BlockRange gap : state_.scenarios[scenario].done.missing(state_.share(scenario))) {
    waiting_.push_back({scenario, gap});
  }
}

std::uint64_t Scheduler::task_blocks(const Waiting& waiting) const {
  const auto [scenario, blocks] = waiting;
  const double pace = seconds_per_block_[scenario];
  double wanted = pace > 0 ? task_seconds_ / pace : 1;
  // The last tasks shrink, so that the workers finish together.
  if (waiting_.size() == 1) wanted = std::clamp(0.5 * blocks.size() / workers_, wanted / 8, wanted);
  const auto size =
      std::bit_floor(static_cast<std::uint64_t>(std::clamp<double>(wanted, 1, blocks.size())));
  // A task that is one whole subtree of blocks comes back as a single tally.
  return std::uint64_t{1} << std::countr_zero(size | blocks.begin);
}

std::optional<Task> Scheduler::take() {
  if (waiting_.empty() || is_interrupted()) return std::nullopt;
  const std::uint64_t size = task_blocks(waiting_.front());
  auto& [scenario, blocks] = waiting_.front();
  const Task task{scenario,
                  state_.outline.scenarios[scenario].block,
                  {blocks.begin, blocks.begin + size},
                  state_.goal(scenario)};
  blocks.begin += size;
  if (blocks.size() == 0) waiting_.pop_front();
  ++tasks_out_;
  return task;
}

std::optional<Task> Scheduler::try_next(bool spare) {
  const std::lock_guard lock(mutex_);
  if (spare && !waiting_.empty()) {
    const double pace = seconds_per_block_[waiting_.front().scenario];
    if (pace == 0 || pace > task_seconds_) return std::nullopt;
  }
  return take();
}

std::optional<Task> Scheduler::next() {
  std::unique_lock lock(mutex_);
  for (;;) {
    if (std::optional<Task> task = take()) return task;
    // Only a look at the precision can add work.
    if (is_interrupted() || tasks_out_ == 0 || !state_.outline.precision) return std::nullopt;
    changed_.wait_for(lock, std::chrono::milliseconds(50));
  }
}

void Scheduler::deliver(Delivery delivery) {
  const std::lock_guard lock(mutex_);
  const std::size_t s = delivery.scenario;
  if (const double replicates = delivery.done.replicates();
      replicates > 0 && delivery.seconds > 0) {
    seconds_per_block_[s] = delivery.seconds / replicates * delivery.block;
  }
  state_.scenarios[s].done.absorb(std::move(delivery.done));
  const std::uint64_t goal = state_.goal(s);
  state_.look(s);
  if (state_.goal(s) != goal) queue_missing(s);
  --tasks_out_;
  changed_.notify_all();
  if (settled()) finished_.notify_all();
}

void Scheduler::fail(std::exception_ptr error) {
  const std::lock_guard lock(mutex_);
  if (!failure_) failure_ = std::move(error);
  set_interrupted(true);
}

std::exception_ptr Scheduler::failure() const {
  const std::lock_guard lock(mutex_);
  return failure_;
}

bool Scheduler::settled() const {
  return tasks_out_ == 0 && (waiting_.empty() || is_interrupted());
}

bool Scheduler::is_settled() const {
  const std::lock_guard lock(mutex_);
  return settled();
}

void Scheduler::wait_until_settled(double seconds) {
  std::unique_lock lock(mutex_);
  finished_.wait_for(lock, std::chrono::duration<double>(seconds), [&] { return settled(); });
}

RunState Scheduler::snapshot() const {
  const std::lock_guard lock(mutex_);
  return state_;
}

double Scheduler::progress(const Pace& pace) const {
  const std::lock_guard lock(mutex_);
  double left = 0;
  double total = 0;
  for (std::size_t s = 0; s < state_.scenarios.size(); ++s) {
    const Outline::Scenario& scenario = state_.outline.scenarios[s];
    const auto cost = [&](BlockRange blocks) {
      return scenario.expected_size *
             pace.cost(blocks.begin * scenario.block,
                       std::min(blocks.end * scenario.block, state_.goal(s)));
    };
    total += cost(state_.share(s));
    for (const BlockRange gap : state_.scenarios[s].done.missing(state_.share(s)))
      left += cost(gap);
  }
  return total > 0 ? 1 - left / total : 1;
}

}  // namespace jackpot
