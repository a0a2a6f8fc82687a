#include "studies/scripts/user_function.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/base/interrupt.hpp"
#include "studies/caller/caller.hpp"
#include "studies/scripts/replay.hpp"

namespace jackpot {
namespace {

/// Failures without a success after which a function is refused. One that fails nine times in ten
/// starts with such a run once in 38,000 studies.
constexpr std::uint64_t kHopelessRun = 100;
constexpr std::size_t kMostBlockBytes = std::size_t{1} << 24;

bool has_estimate(const CallResult& result) {
  return std::ranges::any_of(result.estimates(), [](double x) { return std::isfinite(x); });
}

/// Shows each of the first few once, whichever workers send it.
void show_warnings(std::span<const std::string> warnings) {
  constexpr std::size_t kMostShown = 10;
  static std::mutex mutex;
  static std::set<std::string> shown;
  for (const std::string& warning : warnings) {
    const std::lock_guard lock(mutex);
    if (shown.size() < kMostShown && shown.insert(warning).second) print_warning(warning);
  }
}

}  // namespace

std::string describe_values(const CallResult& result) {
  constexpr std::size_t kMostShown = 8;
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < std::min(result.values.size(), kMostShown); ++i) {
    shown.push_back(fmt::format("{}{}", i < result.terms.size() ? result.terms[i] + " = " : "",
                                result.values[i]));
  }
  if (result.values.size() > kMostShown) shown.emplace_back("...");
  return shown.empty() ? "nothing" : join(shown);
}

std::string UserFunction::place() const {
  return fmt::format("{}: function {}", script_.file().string(), name_);
}

bool UserFunction::call(const Signature& signature, std::span<const FunctionCall> calls, Use use,
                        const Receiver& receive) {
  const Replay* const replay = use == Use::kIndispensable ? nullptr : Replay::active();
  if (replay != nullptr && replay->seeks_specimens()) {
    const auto first = std::ranges::find_if(calls, [](const auto& one) { return one.rows > 0; });
    if (!has_specimen() && first != calls.end())
      call_block(signature, {first, 1}, use, [](std::size_t, const CallResult&) {});
    return false;
  }
  const auto is_wanted = [&](std::size_t i) {
    return replay == nullptr || replay->covers(calls[i].replicate);
  };
  bool is_random = false;
  for (std::size_t begin = 0, end = 1; begin < calls.size(); begin = end++) {
    if (!is_wanted(begin)) continue;
    std::size_t bytes = request_bytes(signature, calls[begin]);
    while (end < calls.size() && is_wanted(end) &&
           (calls[end].columns_key != 0 ||
            (bytes += request_bytes(signature, calls[end])) <= kMostBlockBytes)) {
      ++end;
    }
    is_random |= call_block(signature, calls.subspan(begin, end - begin), use,
                            [&](std::size_t i, const auto& result) { receive(begin + i, result); });
  }
  return is_random;
}

Reply UserFunction::exchange(std::span<const FunctionCall> calls,
                             const std::function<Reply()>& ask) const {
  throw_if_interrupted();
  try {
    return ask();
  } catch (const ProcessLost& lost) {
    const std::uint64_t first = calls.empty() ? 0 : calls.front().replicate;
    const std::uint64_t last = calls.empty() ? 0 : calls.back().replicate;
    const std::string where = first == 0 ? ""
                              : first == last
                                  ? fmt::format(", in replicate {}", first)
                                  : fmt::format(", in replicates {} to {}", first, last);
    throw std::runtime_error(fmt::format("{}: the interpreter {}{}", place(), lost.what(), where));
  }
}

BlockResults UserFunction::results_of(const Reply& reply, std::size_t calls) const {
  if (reply.status == Reply::Status::kFatal)
    throw InputError("{}: {}", place(), join(reply.texts, "\n"));
  try {
    BlockResults results(reply, script_.protocol(), calls);
    show_warnings(results.warnings);
    return results;
  } catch (const ProcessLost& lost) {
    throw std::runtime_error(fmt::format("{}: the interpreter {}", place(), lost.what()));
  }
}

SavedResult UserFunction::repeat(const LoneRequest& request) {
  const Reply reply = exchange({}, [&] { return script_.exchange(request.to_call()); });
  return SavedResult(results_of(reply, 1).by_call[0]);
}

std::vector<std::string> UserFunction::save_input(const LoneRequest& request,
                                                  const std::string& path) {
  if (script_.protocol() == 1) return {};
  const Reply reply = exchange({}, [&] { return script_.exchange(request.to_save(path)); });
  if (reply.status == Reply::Status::kFatal)
    throw InputError("{}: {}", place(), join(reply.texts, "\n"));
  return reply.texts;
}

void UserFunction::keep_specimen(const Signature& signature, const FunctionCall& call,
                                 const CallResult& result) {
  const std::lock_guard lock(mutex_);
  if (!wants_specimen_ || (has_specimen() && !has_estimate(result))) return;
  specimens_.push_back({call.replicate, call.seed, signature.has_terms,
                        LoneRequest(script_.protocol(), signature, call), SavedResult(result)});
  wants_specimen_ = !has_estimate(result);
}

std::vector<Specimen> UserFunction::take_specimens() {
  wants_specimen_ = false;
  return std::exchange(specimens_, {});
}

bool UserFunction::call_block(const Signature& signature, std::span<const FunctionCall> calls,
                              Use use, const Receiver& receive) {
  const Reply reply = exchange(calls, [&] { return script_.exchange(signature, calls); });
  const std::vector<CallResult> results = results_of(reply, calls.size()).by_call;
  const bool is_random = reply.status == Reply::Status::kRandom;
  if (is_random && refuses_random_)
    throw InputError("{}: --exact cannot enumerate the random numbers that it draws", place());
  for (std::size_t i = 0; i < calls.size(); ++i) {
    const bool is_on_sample = use == Use::kSample || calls[i].columns_key != 0;
    if (wants_specimen_ && is_on_sample && calls[i].rows > 0)
      keep_specimen(signature, calls[i], results[i]);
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
  const bool has_value = has_estimate(result);
  if (has_value && !record.succeeded) record.succeeded = true;
  if (!has_value && call.may_fail) return;
  // A reweighting needs only the estimate.
  const auto needed = use == Use::kSample || !has_value ? result.values : result.estimates();
  if (has_value && std::ranges::none_of(needed, [](double x) { return std::isnan(x); })) return;

  const std::string message =
      result.error != nullptr ? *result.error
                              : "it returned " + describe_values({needed, nullptr, result.terms});
  if (Replay* const replay = Replay::active()) {
    // Replicates are replayed because they failed, so they say nothing of how often that is.
    replay->note(*this, signature, call, use == Use::kReplicateWeights, message);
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

void UserFunction::note_parts(const CallResult& result) {
  if (parts_ > 0 || !has_estimate(result)) return;
  const std::lock_guard lock(mutex_);
  most_parts_ = std::max(most_parts_, result.parts());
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
