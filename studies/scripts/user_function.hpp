#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <mutex>

#include "core/base/settings.hpp"
#include "studies/scripts/exchange/script.hpp"

namespace jackpot {

/// For messages: the first few values, with the names of their terms.
std::string describe_values(const CallResult& result);

/// A call that is kept so that it can be made again, with what it gave.
struct Specimen {
  std::uint64_t replicate;
  std::int32_t seed;
  bool has_terms;
  LoneRequest request;
  SavedResult result;
};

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

  UserFunction(Script& script, std::string name, std::string_view role, bool refuses_random)
      : script_(script), name_(std::move(name)), role_(role), refuses_random_(refuses_random) {}

  const Script& script() const { return script_; }
  const std::string& name() const { return name_; }
  std::string_view role() const { return role_; }
  /// For messages: "mine.R: function f".
  std::string place() const;

  /// Sends the calls in as few blocks as it can. A Replay may leave some out. Returns whether the
  /// function used random numbers.
  bool call(const Signature& signature, std::span<const FunctionCall> calls, Use use,
            const Receiver& receive);

  /// Makes a call again.
  SavedResult repeat(const LoneRequest& request);
  /// Has the worker save what a call receives, in its own language's form, at `path` with an
  /// extension. Returns the file's path, and then any notes of the worker's for its package;
  /// nothing if the worker cannot.
  std::vector<std::string> save_input(const LoneRequest& request, const std::string& path);

  /// Its first call on a sample with rows and, if that failed, the first that did not. Calls are
  /// kept only until take_specimens(), which must come before threads share the function.
  bool has_specimen() const { return !specimens_.empty(); }
  std::vector<Specimen> take_specimens();

  /// Throws an InputError if, in some Use, the function has failed at least `calls` times and
  /// never succeeded.
  void refuse_if_always_failing(std::uint64_t calls) const;

  /// Records whether one reweighting of a sample changed the function's value.
  void note_reweighting(bool moved);
  /// Whether many reweightings were noted, and none changed the value.
  bool ignores_weights() const;

  /// How many values it returns as a statistic: see Functional::parts. No function declares that,
  /// so it is the most that were noted beside an estimate before it was settled.
  std::size_t parts() const { return parts_; }
  void note_parts(const CallResult& result);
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
  /// Runs an exchange that concerns these calls, and puts the function's name to its errors.
  Reply exchange(std::span<const FunctionCall> calls, const std::function<Reply()>& ask) const;
  /// Throws an InputError if the reply stops the run.
  BlockResults results_of(const Reply& reply, std::size_t calls) const;
  void keep_specimen(const Signature& signature, const FunctionCall& call,
                     const CallResult& result);
  void judge(const Signature& signature, const FunctionCall& call, Use use,
             const CallResult& result);

  Script& script_;
  std::string name_;
  std::string_view role_;
  bool refuses_random_;
  mutable std::mutex mutex_;
  std::atomic<bool> wants_specimen_ = true;
  std::vector<Specimen> specimens_;
  /// By Use, except kIndispensable.
  std::array<Record, 2> records_;
  std::atomic<std::size_t> parts_ = 0;
  std::size_t most_parts_ = 0;
  std::atomic<bool> moved_ = false;
  std::atomic<std::uint64_t> unmoved_ = 0;
};

/// The function that a setting names, in a role of the protocol. It lasts as long as the program.
UserFunction& find_function(const Settings& name, std::string_view role);

/// See ScriptOptions.
bool allows_unrepeatable();

/// Every function that a study has named so far, by name and role.
std::vector<UserFunction*> used_functions();

/// UserFunction::settle_parts for every function in use.
void settle_parts(std::size_t otherwise);

}  // namespace jackpot
