#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <mutex>

#include "core/base/settings.hpp"
#include "studies/scripts/exchange/script.hpp"

namespace jackpot {

/// One of a script's functions, with the record of its calls. Threads and scenarios share it.
class UserFunction {
 public:
  enum class Use {
    kSample,
    kReplicateWeights,
    /// A sampler's call, or one for a truth. No Replay leaves it out, and no failure is counted.
    kIndispensable
  };
  /// Receives a call's number and its result, which lasts until it returns.
  using Receiver = std::function<void(std::size_t, const CallResult&)>;

  UserFunction(Script& script, std::string name, bool refuses_random)
      : script_(script), name_(std::move(name)), refuses_random_(refuses_random) {}

  const std::string& name() const { return name_; }
  /// For messages: "mine.R: function f".
  std::string place() const;

  /// Sends the calls in as few blocks as it can. A Replay may leave some out. Returns whether the
  /// function used random numbers.
  bool call(const Signature& signature, std::span<const FunctionCall> calls, Use use,
            const Receiver& receive);

  /// Throws an InputError if, in some Use, the function has failed at least `calls` times and
  /// never succeeded.
  void refuse_if_always_failing(std::uint64_t calls) const;

  /// Records whether one reweighting of a sample changed the function's value.
  void note_reweighting(bool moved);
  /// Whether many reweightings were noted, and none changed the value.
  bool ignores_weights() const;

  /// How many values it returns as a statistic: see Functional::parts. Protocol 1 has no way to
  /// declare that, so it is the most that were noted beside an estimate before it was settled.
  std::size_t parts() const { return parts_; }
  void note_parts(std::span<const double> returned);
  /// Fixes parts(). If nothing was noted it becomes `otherwise`, where 0 leaves it unsettled.
  void settle_parts(std::size_t otherwise);

 private:
  struct Record {
    std::atomic<bool> succeeded = false;
    /// Until the first success.
    std::uint64_t failures = 0;
    std::string first_message;
  };

  bool call_block(const Signature& signature, std::span<const FunctionCall> calls, Use use,
                  const Receiver& receive);
  void judge(const Signature& signature, const FunctionCall& call, Use use,
             const CallResult& result);

  Script& script_;
  std::string name_;
  bool refuses_random_;
  mutable std::mutex mutex_;
  /// By Use, except kIndispensable.
  std::array<Record, 2> records_;
  std::atomic<std::size_t> parts_ = 0;
  std::size_t most_parts_ = 0;
  std::atomic<bool> moved_ = false;
  std::atomic<std::uint64_t> unmoved_ = 0;
};

/// The function that a setting names, in a role of the protocol. It lasts as long as the program.
UserFunction& find_function(const Settings& name, std::string_view role);

/// UserFunction::settle_parts for every function in use.
void settle_parts(std::size_t otherwise);

}  // namespace jackpot
