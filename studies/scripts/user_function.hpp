#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <mutex>
#include <optional>

#include "core/base/settings.hpp"
#include "studies/scripts/exchange/script.hpp"

namespace jackpot {

/// A call that is kept so that it can be made again, with what it gave.
struct Specimen {
  std::uint64_t replicate;
  std::int32_t seed;
  bool has_terms;
  LoneRequest request;
  SavedResult result;
  /// Whether the answer came from an earlier run, which a replay has just confirmed.
  bool is_confirmed;
};

/// One of a script's functions, with the record of its calls. Threads and scenarios share it.
class UserFunction {
 public:
  enum class Use {
    kSample,
    kReplicateWeights,
    /// A call for a population, a truth or a sample. No scope leaves it out, and no failure is
    /// counted.
    kIndispensable
  };
  /// Receives a call's number and its result, which lasts until it returns.
  using Receiver = std::function<void(std::size_t, const CallResult&)>;

  UserFunction(Script& script, std::string name, Role role, bool refuses_random);

  const Script& script() const { return script_; }
  const std::string& name() const { return name_; }
  Role role() const { return role_; }
  /// The same for this name and role in every run.
  std::uint64_t id() const { return id_; }
  /// For messages: "mine.R: function f".
  std::string place() const;

  /// A whole CallRound. Returns whether the function used random numbers.
  bool call(const Signature& signature, std::span<const FunctionCall> calls, Use use,
            const Receiver& receive);

  /// About how long a call takes; 0 until one has been made.
  double seconds_per_call() const { return seconds_per_call_; }
  /// The least that a call has taken. The first ones also load and compile, so it is the better
  /// guess from a few.
  double fastest_call() const { return fastest_call_; }

  /// Makes a call again.
  SavedResult repeat(const LoneRequest& request);
  /// Has the worker save what a call receives, in its own language's form, at `path` with an
  /// extension. Returns the file's path, and then any notes of the worker's for its package;
  /// nothing if the worker cannot.
  std::vector<std::string> save_input(const LoneRequest& request, const std::string& path);

  /// Its first call on a sample with rows and, if that failed, the first that did not. Only calls
  /// made while the study is prepared, or in a SpecimenSearch, are kept.
  bool has_specimen() const;
  bool wants_specimen() const { return wants_specimen_; }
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
  friend class CallRound;

  struct Record {
    std::atomic<bool> succeeded = false;
    /// Until the first success.
    std::uint64_t failures = 0;
    std::string first_message;
  };

  /// Runs an exchange that concerns these calls, and puts the function's name to its errors, but
  /// for ProcessDied.
  Reply exchange(std::span<const FunctionCall> calls, const std::function<Reply()>& ask) const;
  /// Runs an exchange for a single call, once more if the interpreter dies. A second death is the
  /// call's failure.
  SavedResult call_alone(std::span<const FunctionCall> call, const std::function<Reply()>& ask,
                         bool has_died = false);
  /// Throws an InputError if the reply stops the run.
  /// With no `asked`, the reply is to a LoneRequest.
  std::vector<CallResult> results_of(const Reply& reply, std::span<const FunctionCall> asked);
  void keep_specimen(const Signature& signature, const FunctionCall& call, const CallResult& result,
                     bool is_confirmed);
  /// Whether to save an answer, which then counts against the allowance for quick ones.
  bool is_worth_saving(const CallResult& result, double seconds, bool is_wanted_again);
  void refuse_if_hopeless(Use use) const;
  void judge(const Signature& signature, const FunctionCall& call, Use use,
             const CallResult& result);

  Script& script_;
  std::string name_;
  Role role_;
  std::uint64_t id_;
  bool refuses_random_;
  mutable std::mutex mutex_;
  std::atomic<bool> wants_specimen_ = true;
  std::vector<Specimen> specimens_;
  /// What a Rehearsal takes for its answer.
  std::optional<SavedResult> stand_in_;
  std::atomic<double> seconds_per_call_ = 0;
  std::atomic<double> fastest_call_ = 0;
  /// How many answers were saved that did not repay their space, and their bytes; and how many
  /// failures.
  std::atomic<std::uint64_t> cheap_answers_ = 0;
  std::atomic<std::uint64_t> cheap_bytes_ = 0;
  std::atomic<std::uint64_t> saved_failures_ = 0;
  /// Held while an earlier run's answer is replayed.
  std::mutex replay_mutex_;
  /// Whether the failures of another run's folder still hold; empty until one has been replayed.
  std::optional<bool> old_failures_hold_;
  /// By Use, except kIndispensable.
  std::array<Record, 2> records_;
  std::atomic<std::size_t> parts_ = 0;
  std::size_t most_parts_ = 0;
  std::atomic<bool> moved_ = false;
  std::atomic<std::uint64_t> unmoved_ = 0;
};

/// The function that a setting names, in a role of the protocol. It lasts as long as the program.
UserFunction& find_function(const Settings& name, Role role);

/// See ScriptOptions.
bool allows_unrepeatable();

/// Every function that a study has named so far, by name and role.
std::vector<UserFunction*> used_functions();

/// UserFunction::settle_parts for every function in use.
void settle_parts(std::size_t otherwise);

}  // namespace jackpot
