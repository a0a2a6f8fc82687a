#include "studies/scripts/user_function.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/interrupt.hpp"
#include "studies/scripts/replay.hpp"

namespace jackpot {
namespace {

/// Failures without a success after which a function is refused. One that fails nine times in ten
/// starts with such a run once in 38,000 studies.
constexpr std::uint64_t kHopelessRun = 100;
constexpr std::size_t kMostBlockBytes = std::size_t{1} << 24;

}  // namespace

std::string UserFunction::place() const {
  return fmt::format("{}: function {}", script_.file().string(), name_);
}

bool UserFunction::call(const Signature& signature, std::span<const FunctionCall> calls, Use use,
                        const Receiver& receive) {
  const Replay* const replay = use == Use::kIndispensable ? nullptr : Replay::active();
  const auto is_wanted = [&](std::size_t i) {
    return replay == nullptr || replay->covers(calls[i].replicate);
  };
  bool is_random = false;
  for (std::size_t begin = 0, end = 1; begin < calls.size(); begin = end++) {
    if (!is_wanted(begin)) continue;
    std::size_t bytes = request_bytes(signature, calls[begin]);
    while (end < calls.size() && is_wanted(end) &&
           (bytes += request_bytes(signature, calls[end])) <= kMostBlockBytes) {
      ++end;
    }
    is_random |= call_block(signature, calls.subspan(begin, end - begin), use,
                            [&](std::size_t i, const auto& result) { receive(begin + i, result); });
  }
  return is_random;
}

bool UserFunction::call_block(const Signature& signature, std::span<const FunctionCall> calls,
                              Use use, const Receiver& receive) {
  throw_if_interrupted();
  thread_local std::string request;
  encode_request(signature, calls, request);
  Reply reply;
  std::vector<CallResult> results;
  try {
    reply = script_.exchange(request);
    if (reply.status == Reply::Status::kFatal)
      throw InputError("{}: {}", place(), join(reply.texts, "\n"));
    results = split_reply(reply, calls.size());
  } catch (const ProcessLost& lost) {
    const std::uint64_t first = calls.front().replicate;
    const std::uint64_t last = calls.back().replicate;
    const std::string where = first == 0 ? ""
                              : first == last
                                  ? fmt::format(", in replicate {}", first)
                                  : fmt::format(", in replicates {} to {}", first, last);
    throw std::runtime_error(fmt::format("{}: the interpreter {}{}", place(), lost.what(), where));
  }
  const bool is_random = reply.status == Reply::Status::kRandom;
  if (is_random && refuses_random_)
    throw InputError("{}: --exact cannot enumerate the random numbers that it draws", place());
  for (std::size_t i = 0; i < calls.size(); ++i) {
    if (use != Use::kIndispensable) judge(signature, calls[i], use, results[i]);
    receive(i, results[i]);
  }
  if (use != Use::kIndispensable && !records_[static_cast<std::size_t>(use)].succeeded)
    refuse_if_always_failing(kHopelessRun);
  return is_random;
}

void UserFunction::judge(const Signature& signature, const FunctionCall& call, Use use,
                         const CallResult& result) {
  Record& record = records_[static_cast<std::size_t>(use)];
  const bool has_value = !result.values.empty() && std::isfinite(result.values[0]);
  if (has_value && !record.succeeded) record.succeeded = true;
  if (!has_value && call.may_fail) return;
  // A reweighting needs only the estimate.
  const auto needed = use == Use::kSample || !has_value ? result.values : result.values.first(1);
  if (has_value && std::ranges::none_of(needed, [](double x) { return std::isnan(x); })) return;

  const std::string message = result.error != nullptr
                                  ? *result.error
                                  : fmt::format("it returned {}", fmt::join(needed, ", "));
  if (Replay* const replay = Replay::active()) {
    // Replicates are replayed because they failed, so they say nothing of how often that is.
    replay->note(signature, call, use == Use::kReplicateWeights, message);
  } else if (!record.succeeded) {
    const std::lock_guard lock(mutex_);
    if (record.failures++ == 0) record.first_message = message;
  }
}

void UserFunction::refuse_if_always_failing(std::uint64_t calls) const {
  const std::lock_guard lock(mutex_);
  for (const Record& record : records_) {
    if (record.succeeded || record.failures < calls) continue;
    throw InputError(
        "{} failed in all of its {} calls{}: {}", place(), record.failures,
        &record == &records_.back() ? " with replicate weights, some of which are 0" : "",
        record.first_message);
  }
}

void UserFunction::note_parts(std::span<const double> returned) {
  if (parts_ > 0 || returned.empty() || !std::isfinite(returned[0])) return;
  const std::lock_guard lock(mutex_);
  most_parts_ = std::max(most_parts_, returned.size());
}

void UserFunction::settle_parts(std::size_t otherwise) {
  const std::lock_guard lock(mutex_);
  if (parts_ == 0) parts_ = most_parts_ > 0 ? most_parts_ : otherwise;
}

void UserFunction::note_reweighting(bool moved) {
  if (moved_) return;
  if (moved) moved_ = true;
  ++unmoved_;
}

bool UserFunction::ignores_weights() const { return !moved_ && unmoved_ >= kHopelessRun; }

}  // namespace jackpot
