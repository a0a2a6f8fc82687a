#include "studies/scripts/user_function.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/base/checksum.hpp"
#include "core/base/interrupt.hpp"
#include "studies/caller/caller.hpp"
#include "studies/scripts/answers.hpp"
#include "studies/scripts/call_round.hpp"
#include "studies/scripts/replay.hpp"
#include "studies/scripts/returned_table.hpp"

namespace jackpot {
namespace {

/// Failures without a success after which a function is refused. One that fails nine times in ten
/// starts with such a run once in 38,000 studies.
constexpr std::uint64_t kHopelessRun = 100;

bool has_estimate(const CallResult& result) {
  const auto has_number = [](std::span<const double> values) {
    return std::ranges::any_of(values, [](double x) { return std::isfinite(x); });
  };
  if (!result.is_table) return has_number(result.estimates());
  try {
    const ReturnedTable table(result, "");
    const ReturnedTable::Field* const estimates = table.find("estimate");
    return table.rows > 0 && (estimates == nullptr || has_number(estimates->values));
  } catch (const InputError&) {
    return true;  // Its reader will say what is wrong, and where.
  }
}

/// See Functional::parts. Beside a p-value, only the parts that have values count; and a test with
/// neither a variance nor limits still needs the estimator `own`.
std::size_t parts_of(const CallResult& result) {
  if (result.width() < 5) return result.width();
  const auto has = [&](std::size_t part) {
    return std::ranges::any_of(result.values.subspan(part * result.results(), result.results()),
                               [](double x) { return !std::isnan(x); });
  };
  return !has(1) ? 3 : has(2) ? 4 : 2;
}

/// The end of a message, or nothing if the calls belong to no replicate.
std::string in_replicates(std::span<const FunctionCall> calls) {
  if (calls.empty() || calls.front().replicate == 0) return "";
  const std::uint64_t first = calls.front().replicate;
  const std::uint64_t last = calls.back().replicate;
  return first == last ? fmt::format(", in replicate {}", first)
                       : fmt::format(", in replicates {} to {}", first, last);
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

UserFunction::UserFunction(Script& script, std::string name, Role role, bool refuses_random)
    : script_(script),
      name_(std::move(name)),
      role_(role),
      id_(hash64(fmt::format("{} {}", role.name, name_))),
      refuses_random_(refuses_random) {}

std::string UserFunction::place() const {
  return fmt::format("{}: function {}", script_.file().string(), name_);
}

bool UserFunction::call(const Signature& signature, std::span<const FunctionCall> calls, Use use,
                        const Receiver& receive) {
  return CallRound(*this, signature, calls, use).finish(receive);
}

Reply UserFunction::exchange(std::span<const FunctionCall> calls,
                             const std::function<Reply()>& ask) const {
  throw_if_interrupted();
  try {
    return ask();
  } catch (const ProcessDied&) {
    throw;
  } catch (const ProcessLost& lost) {
    throw std::runtime_error(
        fmt::format("{}: the interpreter {}{}", place(), lost.what(), in_replicates(calls)));
  }
}

std::vector<CallResult> UserFunction::results_of(const Reply& reply,
                                                 std::span<const FunctionCall> asked) {
  const std::size_t calls = std::max<std::size_t>(asked.size(), 1);
  if (reply.status == Reply::Status::kFatal) {
    const double culprit = reply.numbers.empty() ? 0 : reply.numbers[0];
    if (culprit >= 1 && culprit <= static_cast<double>(asked.size()))
      asked = asked.subspan(static_cast<std::size_t>(culprit) - 1, 1);
    throw InputError("{}{}: {}", place(), in_replicates(asked), join(reply.texts, "\n"));
  }
  // It rises at once and falls by halves, since times may vary a hundredfold from call to call.
  const double each = reply.seconds / static_cast<double>(calls);
  seconds_per_call_ = std::max(each, seconds_per_call_ / 2);
  if (fastest_call_ == 0 || each < fastest_call_) fastest_call_ = each;
  try {
    BlockResults results(reply, script_.protocol(), calls, role_.returns_table);
    show_warnings(results.warnings);
    return std::move(results.by_call);
  } catch (const ProcessLost& lost) {
    throw std::runtime_error(fmt::format("{}: the interpreter {}", place(), lost.what()));
  }
}

SavedResult UserFunction::call_alone(std::span<const FunctionCall> call,
                                     const std::function<Reply()>& ask, bool has_died) {
  try {
    const Reply reply = exchange(call, ask);
    return SavedResult(results_of(reply, call)[0]);
  } catch (const ProcessDied& died) {
    if (!has_died) return call_alone(call, ask, true);
    const std::string message =
        fmt::format("the interpreter died twice on this call: it {}", died.what());
    return SavedResult({.values = {}, .error = &message, .was_deadly = true});
  }
}

SavedResult UserFunction::repeat(const LoneRequest& request) {
  return call_alone({}, [&] { return script_.exchange(request.to_call()); });
}

std::vector<std::string> UserFunction::save_input(const LoneRequest& request,
                                                  const std::string& path) {
  if (script_.protocol() == 1) return {};
  const Reply reply = exchange({}, [&] { return script_.exchange(request.to_save(path)); });
  if (reply.status == Reply::Status::kFatal)
    throw InputError("{}: {}", place(), join(reply.texts, "\n"));
  return reply.texts;
}

bool UserFunction::has_specimen() const {
  const std::lock_guard lock(mutex_);
  return !specimens_.empty();
}

void UserFunction::keep_specimen(const Signature& signature, const FunctionCall& call,
                                 const CallResult& result, bool is_confirmed) {
  const std::lock_guard lock(mutex_);
  if (!wants_specimen_ || (!specimens_.empty() && !has_estimate(result))) return;
  specimens_.push_back({call.replicate, call.seed, signature.has_terms,
                        LoneRequest(script_.protocol(), signature, call), SavedResult(result),
                        is_confirmed});
  wants_specimen_ = !has_estimate(result);
  if (!wants_specimen_ && !result.is_table) stand_in_.emplace(result);
}

std::vector<Specimen> UserFunction::take_specimens() {
  const std::lock_guard lock(mutex_);
  wants_specimen_ = false;
  return std::exchange(specimens_, {});
}

bool UserFunction::is_worth_saving(const CallResult& result, double seconds, bool is_wanted_again) {
  // An answer repays its space if its call took this long, and a second more for each megabyte.
  constexpr double kLeastSeconds = 0.002;
  constexpr double kBytesOfASecond = 1e6;
  constexpr std::uint64_t kMostCheapAnswers = 10'000;
  constexpr std::uint64_t kMostCheapTables = 1'000'000;
  constexpr std::uint64_t kMostCheapBytes = std::uint64_t{1} << 28;
  constexpr std::uint64_t kMostFailures = 10'000;
  const std::size_t bytes = result.values.size_bytes();
  if (seconds >= kLeastSeconds + bytes / kBytesOfASecond) return true;
  if (result.error != nullptr && saved_failures_++ < kMostFailures) return true;
  const std::uint64_t most = role_.returns_table ? kMostCheapTables : kMostCheapAnswers;
  if (cheap_bytes_ > kMostCheapBytes || (cheap_answers_ >= most && !is_wanted_again)) return false;
  ++cheap_answers_;
  cheap_bytes_ += bytes;
  return true;
}

void UserFunction::judge(const Signature& signature, const FunctionCall& call, Use use,
                         const CallResult& result) {
  Record& record = records_[static_cast<std::size_t>(use)];
  if (result.is_table && record.succeeded && Replay::active() == nullptr) return;
  const bool has_value = has_estimate(result);
  if (has_value && !record.succeeded) record.succeeded = true;
  if (has_value ? result.is_table : call.may_fail) return;
  // A reweighting needs only the estimate.
  const bool needs_all = (use == Use::kSample && result.width() < 5) || !has_value;
  const auto needed = needs_all ? result.values : result.estimates();
  if (has_value && std::ranges::none_of(needed, [](double x) { return std::isnan(x); })) return;

  const std::string message =
      result.error != nullptr ? *result.error
      : result.is_table       ? "it returned no estimate"
                              : "it returned " + describe_values({needed, nullptr, result.terms});
  if (Replay* const replay = Replay::active()) {
    // Replicates are replayed because they failed, so they say nothing of how often that is.
    replay->note(*this, signature, call, use == Use::kReplicateWeights, message);
  } else if (!record.succeeded) {
    const std::lock_guard lock(mutex_);
    if (record.failures++ == 0) record.first_message = message;
  }
}

void UserFunction::refuse_if_hopeless(Use use) const {
  if (!records_[static_cast<std::size_t>(use)].succeeded) refuse_if_always_failing(kHopelessRun);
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
  most_parts_ = std::max(most_parts_, parts_of(result));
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
