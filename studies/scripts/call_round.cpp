#include "studies/scripts/call_round.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "studies/scripts/answers.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/scripts/exchange/crew.hpp"

namespace jackpot {
namespace {

/// A call that takes this long is worth the passing to another thread.
constexpr double kSlowCallSeconds = 0.002;
/// A block is to take no longer, since a kill loses it.
constexpr double kBlockSeconds = 0.05;
constexpr std::size_t kMostBlockBytes = std::size_t{1} << 24;

}  // namespace

CallRound::CallRound(UserFunction& function, const Signature& signature,
                     std::span<const FunctionCall> calls, Use use, bool has_company)
    : function_(function),
      signature_(signature),
      calls_(calls),
      use_(use),
      is_preparing_(!answer_book().is_open() || SpecimenSearch::active() != nullptr),
      states_(calls.size()),
      open_(wanted()) {
  if (use != Use::kIndispensable && Rehearsal::active() != nullptr) {
    rehearse(std::exchange(open_, {}));
    return;
  }
  if (open_.empty()) return;
  // Calls come in the order of their replicates.
  if (answer_book().may_have(function.id(), calls[open_[0]].replicate))
    std::erase_if(open_, [&](std::size_t number) { return look_up(number); });
  const bool may_be_slow = is_slow() || (function.seconds_per_call() == 0 && open_.size() == 1);
  if (has_company && may_be_slow && crew_size() > 1) hand_out_the_rest();
}

CallRound::~CallRound() {
  is_abandoned_ = true;
  for (const Block& block : blocks_) {
    if (block.done.valid()) block.done.wait();
  }
}

std::vector<std::size_t> CallRound::wanted() const {
  const bool is_free = use_ == Use::kIndispensable;
  const bool seeks = !is_free && SpecimenSearch::active() != nullptr;
  std::vector<std::size_t> numbers;
  if (seeks && (use_ != Use::kSample || !function_.wants_specimen())) return numbers;
  numbers.reserve(calls_.size());
  for (std::size_t i = 0; i < calls_.size(); ++i) {
    if (!is_free && !Focus::covers_replicate(calls_[i].replicate)) continue;
    if (seeks && calls_[i].rows > 0) return {i};
    if (!seeks) numbers.push_back(i);
  }
  return numbers;
}

void CallRound::rehearse(std::span<const std::size_t> numbers) {
  Rehearsal::active()->seconds += function_.fastest_call() * static_cast<double>(numbers.size());
  const std::lock_guard lock(function_.mutex_);
  if (!function_.stand_in_) return;
  const CallResult stand_in = from_book_.emplace_back(*function_.stand_in_).view();
  for (const std::size_t number : numbers) states_[number].result = stand_in;
}

bool CallRound::look_up(std::size_t number) {
  using enum AnswerBook::Source;
  const FunctionCall& call = calls_[number];
  Call& state = states_[number];
  state.digest = digest_of_call(signature_, call);
  std::optional<AnswerBook::Found> found = answer_book().find(state.digest);
  if (!found) return false;
  const SavedResult& saved = found->result;
  // A single result came without its name, before the statistic was known to have terms.
  if (signature_.has_terms && saved.terms.empty() && !saved.values.empty() &&
      std::isfinite(saved.values[0]))
    return false;
  if (!holds_still(*found, call)) return false;
  state.is_confirmed = found->source != kThisProcess && !allows_unrepeatable();
  if (found->source == kOtherFolder || (found->source == kOwnFolder && is_preparing_)) {
    answer_book().add({{state.digest, function_.id(), call.replicate, saved}}, is_preparing_,
                      found->source == kOwnFolder);
  }
  state.result = from_book_.emplace_back(std::move(found->result)).view();
  return true;
}

bool CallRound::holds_still(const AnswerBook::Found& found, const FunctionCall& call) {
  const bool is_own = found.source != AnswerBook::Source::kOtherFolder;
  if (allows_unrepeatable() || (found.result.failed && is_own)) return true;
  const auto replay = [&] {
    return function_.repeat(LoneRequest(function_.script().protocol(), signature_, call));
  };
  const std::lock_guard lock(function_.replay_mutex_);
  if (found.result.failed) {
    // Whoever has mended a function since wants its failed calls made again.
    if (!function_.old_failures_hold_) function_.old_failures_hold_ = replay().failed;
    return *function_.old_failures_hold_;
  }
  if (answer_book().is_trusted(function_.id(), found.source)) return true;
  if (const SavedResult now = replay();
      !answers_agree(now, found.result, kToleranceBetweenProcesses)) {
    throw InputError(
        "{}: it holds answers that function {} no longer gives. On the same sample and seed, it {} "
        "then and {} now. Something that it uses has changed, such as its code, a helper, a "
        "package or an option. {}",
        found.folder.string(), function_.name(), describe_answer(found.result, now),
        describe_answer(now, found.result),
        is_own ? "Choose another --out, or add --overwrite to start afresh"
               : "Give the changed function another name, or leave out --reuse");
  }
  answer_book().trust(function_.id(), found.source);
  return true;
}

bool CallRound::is_slow() const { return function_.seconds_per_call() >= kSlowCallSeconds; }

CallRound::Block& CallRound::next_block(std::size_t most) {
  const double each = function_.seconds_per_call();
  const auto in_time = static_cast<std::size_t>(each > 0 ? std::max(1.0, kBlockSeconds / each) : 1);
  const std::size_t begin = taken_;
  const std::size_t end = std::min(open_.size(), begin + std::min(most, in_time));
  for (std::size_t bytes = 0; taken_ < end; ++taken_) {
    const FunctionCall& call = calls_[open_[taken_]];
    if (call.constant_columns.is_empty()) bytes += request_bytes(signature_, call);
    if (bytes > kMostBlockBytes && taken_ > begin) break;
  }
  return blocks_.emplace_back(Block{std::span(open_).subspan(begin, taken_ - begin)});
}

void CallRound::hand_out_the_rest() {
  const std::size_t share = (open_.size() - taken_ + crew_size() - 1) / crew_size();
  while (taken_ < open_.size()) {
    Block& block = next_block(share);
    block.done = hand_to_crew([this, &block] {
      if (!is_abandoned_) run(block);
    });
  }
}

void CallRound::run(Block& block) {
  const std::span<const std::size_t> numbers = block.numbers;
  std::span<const FunctionCall> calls = calls_.subspan(numbers[0], numbers.size());
  std::vector<FunctionCall> scattered;
  if (numbers.back() - numbers[0] >= numbers.size()) {
    for (const std::size_t number : numbers) scattered.push_back(calls_[number]);
    calls = scattered;
  }
  try {
    block.reply =
        function_.exchange(calls, [&] { return function_.script_.exchange(signature_, calls); });
  } catch (const ProcessDied&) {
    return run_singly(block);
  }
  const std::vector<CallResult> results = function_.results_of(block.reply, calls);
  for (std::size_t i = 0; i < numbers.size(); ++i) states_[numbers[i]].result = results[i];
  save(numbers, block.reply.seconds / static_cast<double>(numbers.size()));
}

/// After a death in a block of several calls, nobody knows which of them it was on.
void CallRound::run_singly(Block& block) {
  for (const std::size_t& number : block.numbers) {
    const std::span<const FunctionCall> call = calls_.subspan(number, 1);
    const auto ask = [&] { return function_.script_.exchange(signature_, call); };
    states_[number].result =
        block.singles.emplace_back(function_.call_alone(call, ask, block.numbers.size() == 1))
            .view();
    save({&number, 1}, HUGE_VAL);
  }
}

void CallRound::save(std::span<const std::size_t> numbers, double seconds_each) {
  std::vector<Answer> answers;
  for (const std::size_t number : numbers) {
    const FunctionCall& call = calls_[number];
    const Call& state = states_[number];
    const CallResult result = state.result.value_or(CallResult());
    if (!function_.is_worth_saving(result, seconds_each,
                                   call.replicate <= answer_book().wanted_again))
      continue;
    answers.push_back({state.digest.is_empty() ? digest_of_call(signature_, call) : state.digest,
                       function_.id(), call.replicate, SavedResult(result)});
  }
  if (!answers.empty()) answer_book().add(std::move(answers), is_preparing_);
}

bool CallRound::finish(const UserFunction::Receiver& receive) {
  const auto start = std::chrono::steady_clock::now();
  while (taken_ < open_.size()) {
    if (is_slow() && open_.size() - taken_ > 1 && crew_size() > 1) {
      hand_out_the_rest();
    } else {
      run(next_block(open_.size()));
    }
  }
  for (Block& block : blocks_) {
    if (block.done.valid()) block.done.get();
  }
  if (CallClock* const clock = CallClock::active())
    clock->seconds +=
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();

  const bool is_judged = use_ != Use::kIndispensable && Rehearsal::active() == nullptr;
  bool is_random = false;
  for (std::size_t i = 0; i < calls_.size(); ++i) {
    const std::optional<CallResult>& result = states_[i].result;
    if (!result) continue;
    is_random |= result->is_random;
    if (is_random && function_.refuses_random_) {
      throw InputError("{}: --exact cannot enumerate the random numbers that it draws",
                       function_.place());
    }
    // A truth makes a poor specimen, as the costliest of all calls.
    const bool is_typical = use_ == Use::kSample || calls_[i].replicate > 0;
    if (is_preparing_ && is_typical && use_ != Use::kReplicateWeights && calls_[i].rows > 0)
      function_.keep_specimen(signature_, calls_[i], *result, states_[i].is_confirmed);
    if (is_judged) function_.judge(signature_, calls_[i], use_, *result);
    receive(i, *result);
  }
  if (is_judged) function_.refuse_if_hopeless(use_);
  return is_random;
}

}  // namespace jackpot
