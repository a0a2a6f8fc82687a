#include "studies/engine/scheduler.hpp"

#include <algorithm>
#include <bit>

#include "core/base/interrupt.hpp"

namespace jackpot {

Scheduler::Scheduler(RunState state, double task_seconds, int workers)
    : state_(std::move(state)),
      task_seconds_(task_seconds),
      workers_(workers),
      speeds_(state_.scenarios.size()) {
  for (std::size_t s = 0; s < state_.scenarios.size(); ++s) queue_missing(s);
}

void Scheduler::queue_missing(std::size_t scenario) {
  for (const BlockRange gap : state_.scenarios[scenario].done.missing(state_.share(scenario))) {
    waiting_.push_back({scenario, gap});
  }
}

Scheduler::Speed Scheduler::speed_of(std::size_t scenario) const {
  const bool borrows =
      speeds_[scenario].seconds_per_replicate == 0 && state_.outline.scenarios[scenario].is_graded;
  return borrows ? last_speed_ : speeds_[scenario];
}

/// Slow calls go one replicate to a task. A batch is split only as far as its calls outweigh the
/// rest of its work, which every part repeats.
std::uint64_t Scheduler::graded_task_blocks(const Waiting& waiting) const {
  constexpr double kCallsOverRest = 10;
  const auto [each, of_batch] = speed_of(waiting.scenario);
  if (each == 0) return 1;
  const Blocking blocking = state_.outline.scenarios[waiting.scenario].blocking();
  const std::uint64_t first = blocking.first_of(waiting.blocks.begin);
  const double left = blocking.first_of(waiting.blocks.end) - first;
  double wanted = std::min(task_seconds_ / (each + of_batch / blocking.size), left);
  if (waiting_.size() == 1) wanted = std::clamp(0.5 * left / workers_, wanted / 8, wanted);
  wanted =
      std::max({wanted, 1.0, std::min<double>(kCallsOverRest * of_batch / each, blocking.size)});
  std::uint64_t end = first + static_cast<std::uint64_t>(wanted);
  if (end - end % blocking.size > first) end -= end % blocking.size;
  return std::clamp<std::uint64_t>(blocking.block_of(end) - waiting.blocks.begin, 1,
                                   waiting.blocks.size());
}

std::uint64_t Scheduler::task_blocks(const Waiting& waiting) const {
  const auto [scenario, blocks] = waiting;
  if (state_.outline.scenarios[scenario].is_graded) return graded_task_blocks(waiting);
  const double pace =
      speeds_[scenario].seconds_per_replicate * state_.outline.scenarios[scenario].block;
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
                  state_.goal(scenario),
                  state_.outline.scenarios[scenario].is_graded};
  blocks.begin += size;
  if (blocks.size() == 0) waiting_.pop_front();
  ++tasks_out_;
  return task;
}

std::optional<Task> Scheduler::try_next(bool spare) {
  const std::lock_guard lock(mutex_);
  if (spare && !waiting_.empty()) {
    const auto [scenario, blocks] = waiting_.front();
    const Blocking blocking = state_.outline.scenarios[scenario].blocking();
    const Speed speed = speeds_[scenario];
    const double pace = speed.seconds_of_a_batch +
                        speed.seconds_per_replicate *
                            (blocking.first_of(blocks.begin + 1) - blocking.first_of(blocks.begin));
    if (pace == 0 || pace > task_seconds_) return std::nullopt;
  }
  return take();
}

std::optional<Task> Scheduler::next() {
  std::unique_lock lock(mutex_);
  for (;;) {
    if (std::optional<Task> task = take()) return task;
    // A task that is out may be taken back, or lead to a look at the precision that adds more.
    if (is_interrupted() || tasks_out_ == 0) return std::nullopt;
    changed_.wait_for(lock, std::chrono::milliseconds(50));
  }
}

void Scheduler::deliver(Delivery delivery) {
  const std::lock_guard lock(mutex_);
  const std::size_t s = delivery.scenario;
  if (const double replicates = delivery.done.replicates();
      replicates > 0 && delivery.seconds > 0) {
    last_speed_ = speeds_[s] = {delivery.seconds / replicates, delivery.seconds_of_a_batch};
  }
  state_.scenarios[s].done.absorb(std::move(delivery.done));
  const std::uint64_t goal = state_.goal(s);
  state_.look(s);
  if (state_.goal(s) != goal) queue_missing(s);
  --tasks_out_;
  changed_.notify_all();
  if (settled()) finished_.notify_all();
}

void Scheduler::take_back(const Task& task) {
  const std::lock_guard lock(mutex_);
  waiting_.push_front({task.scenario, task.blocks});
  --tasks_out_;
  changed_.notify_all();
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

void Scheduler::note_audit(const Outline& audited) {
  const std::lock_guard lock(mutex_);
  state_.outline.first_answers = audited.first_answers;
  state_.outline.warnings = audited.warnings;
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
             pace.cost(scenario.blocking().first_of(blocks.begin),
                       std::min(scenario.blocking().first_of(blocks.end), state_.goal(s)));
    };
    total += cost(state_.share(s));
    for (const BlockRange gap : state_.scenarios[s].done.missing(state_.share(s)))
      left += cost(gap);
  }
  return total > 0 ? 1 - left / total : 1;
}

}  // namespace jackpot
