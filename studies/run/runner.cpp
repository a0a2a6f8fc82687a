#include "studies/run/runner.hpp"

#include <algorithm>
#include <atomic>
#include <functional>
#include <thread>
#include <utility>

#include "core/base/interrupt.hpp"
#include "studies/caller/caller.hpp"
#include "studies/cluster/leader.hpp"
#include "studies/engine/fresh_run.hpp"
#include "studies/engine/progress.hpp"
#include "studies/engine/signals.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/output/results.hpp"
#include "studies/run/audit.hpp"
#include "studies/run/failure_causes.hpp"
#include "studies/run/kept_replicates.hpp"
#include "studies/run/script_errors.hpp"
#include "studies/scripts/answer_book.hpp"
#include "studies/scripts/scripts.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot {
namespace {

/// After a signal, the workers get this long before their unfinished tasks are given up. mpirun
/// follows its SIGTERM with SIGKILL after one second.
constexpr double kGraceSeconds = 0.4;
/// After an error there is less hurry.
constexpr double kGraceSecondsAfterError = 10;

/// Short tasks leave little idle time at the end. Between ranks they must outlast a message's round
/// trip, and with many workers they lengthen so that rank 0 books at most 2,000 a second.
double task_seconds(int ranks, int threads) {
  return std::max(ranks > 1 ? 0.08 : 0.01, ranks * threads / 1000.0);
}

void print_stopped(const RunState& state, const RunFolder& folder, const RunOptions& options) {
  print_note(fmt::format("{}{}{}\n", stopped_message(state, folder.path()),
                         loaded_scripts().empty() ? "" : " Slow calls that ended are saved too.",
                         options.overwrite ? " Leave out --overwrite, which starts afresh." : ""));
}

/// How the cost of a replicate falls as estimators have had their own replicates. The first
/// scenario stands for all.
Pace pace_of(Study& study, const Outline& outline) {
  if (outline.layout.own_replicates.empty()) return {};
  try {
    Simulator simulator;
    return {*study.scenario(0), outline.layout_of(0), outline.scenarios[0].replicates, 0.005,
            simulator};
  } catch (const Interrupted&) {
    return {};
  }
}

void print_failure_causes(Study& study, const RunState& state) {
  FailureCauses causes(state.outline);
  try {
    for (std::size_t s = 0; s < state.scenarios.size(); ++s) {
      if (state.scenarios[s].done.replicates() == 0) continue;
      const Tally tally = state.scenarios[s].done.total();
      if (causes.has_unexplained(s, tally)) causes.explain_estimates(s, *study.scenario(s), tally);
    }
  } catch (const Interrupted&) {
    return;  // The results are saved, and the run has succeeded.
  }
  print_warnings(causes.warnings());
}

/// Offers the answers that users' functions gave in this run so far, and in those that it reuses.
void read_earlier_answers(const std::filesystem::path& path, const RunOptions& options) {
  for (const std::filesystem::path& earlier : options.reused) {
    std::error_code absent;
    if (std::filesystem::equivalent(earlier, path, absent))
      throw InputError("{}: --reuse and --out name one folder; choose another --out",
                       earlier.string());
    if (!std::filesystem::exists(earlier / kCheckpointName, absent))
      throw InputError("{}: it holds no run for --reuse", earlier.string());
    if (!answer_book().read_folder(earlier, AnswerBook::Source::kOtherFolder))
      print_warning(earlier.string() + ": it holds no answers of functions, so nothing is reused");
  }
  if (!options.overwrite) answer_book().read_folder(path, AnswerBook::Source::kOwnFolder);
  answer_book().wanted_again = options.kept_replicates;
}

/// A run's tasks, of which the first waits for some other work, while the rest go ahead.
class TasksWithPrelude final : public TaskSource {
 public:
  TasksWithPrelude(TaskSource& tasks, std::function<void()> prelude)
      : tasks_(tasks),
        prelude_(std::move(prelude)),
        first_(prelude_ ? tasks.next() : std::nullopt) {}

  std::optional<Task> next() override {
    if (!first_ || is_taken_.exchange(true)) return tasks_.next();
    try {
      prelude_();
    } catch (const Interrupted&) {
      // The task ends at once, and is delivered empty.
    } catch (const std::exception&) {
      tasks_.fail(std::current_exception());
    }
    return first_;
  }
  void deliver(Delivery delivery) override { tasks_.deliver(std::move(delivery)); }
  void fail(std::exception_ptr error) override { tasks_.fail(std::move(error)); }

 private:
  TaskSource& tasks_;
  std::function<void()> prelude_;
  std::optional<Task> first_;
  std::atomic<bool> is_taken_ = false;
};

/// One invocation of a run. The calling thread works with the others, while one more thread, mostly
/// asleep, shows progress, saves checkpoints and serves the other ranks.
class Invocation {
 public:
  Invocation(Study& study, const RunFolder& folder, RunState start, const RunOptions& options,
             Messenger& messenger, double prepare_seconds)
      : study_(study),
        folder_(folder),
        options_(options),
        messenger_(messenger),
        has_work_(!start.is_complete()),
        scheduler_(std::move(start), task_seconds(messenger.ranks(), options.threads),
                   messenger.ranks() * options.threads),
        record_{.threads = options.threads,
                .ranks = messenger.ranks(),
                .prepare_seconds = prepare_seconds} {}

  /// With `audit`, the thread that has the first task audits the users' functions before it.
  RunState run(const RunState& fresh, const std::optional<AuditOptions>& audit) {
    if (has_work_) {
      if (!options_.quiet) pace_ = pace_of(study_, fresh.outline);
      std::function<void()> prelude;
      if (audit) prelude = [&] { audit_meanwhile(fresh.outline, *audit); };
      TasksWithPrelude tasks(scheduler_, prelude);
      Leader leader(messenger_, study_.request(), fresh, scheduler_);
      std::thread supervisor([&] { supervise_or_abort(leader); });
      run_workers(study_, fresh.outline.layout, tasks, options_.threads);
      supervisor.join();
    }
    // An error's request to stop must not outlive its run.
    if (scheduler_.failure()) set_interrupted(was_signalled());
    // The folder was empty, and what a refused function has given is worth nothing.
    if (audit_failed_) {
      folder_.clear();
      std::rethrow_exception(scheduler_.failure());
    }
    return finish();
  }

 private:
  void audit_meanwhile(Outline outline, const AuditOptions& options) {
    const std::size_t known = outline.warnings.size();
    try {
      audit_functions(study_, outline, options);
    } catch (const InputError&) {
      audit_failed_ = true;
      throw;
    }
    print_warnings(
        {outline.warnings.begin() + static_cast<std::ptrdiff_t>(known), outline.warnings.end()});
    scheduler_.note_audit(outline);
  }

  RunState save() {
    const Stopwatch saving;
    RunState state = scheduler_.snapshot();
    state.seconds += clock_.seconds();
    folder_.save(state);
    record_.checkpoint_seconds += saving.seconds();
    ++record_.checkpoints;
    // On a slow disk the interval lengthens, so that saving stays a small part of the run.
    const double usual = std::max(std::clamp(clock_.seconds() / 10, 1.0, 60.0),
                                  std::min(300 * saving.seconds(), 600.0));
    next_save_ =
        clock_.seconds() + (options_.checkpoint_seconds > 0 ? options_.checkpoint_seconds : usual);
    return state;
  }

  /// Saves what was done, and then throws the run's first error if it had one.
  RunState finish() {
    RunState state;
    try {
      state = save();
      record_.seconds = clock_.seconds();
      record_.bytes_exchanged = messenger_.bytes_exchanged();
      if (!state.is_complete()) folder_.set_results_aside();
      write_outputs(folder_.path(), state, record_);
    } catch (const std::exception&) {
      if (!scheduler_.failure()) throw;
    }
    if (const std::exception_ptr failure = scheduler_.failure()) std::rethrow_exception(failure);
    return state;
  }

  /// If a thread or a rank is stuck in one long step, the job ends without waiting for it.
  void supervise_or_abort(Leader& leader) {
    try {
      if (supervise(leader)) return;
      print_stopped(finish(), folder_, options_);
      messenger_.abort(kExitStopped);
    } catch (const std::exception& error) {
      print_error(error.what());
      messenger_.abort(exit_status(error));
    }
  }

  /// Returns whether every task came back.
  bool supervise(Leader& leader) {
    std::optional<Progress> progress;
    if (!options_.quiet) progress.emplace(study_.request().name(), scheduler_.progress(pace_));
    std::optional<Stopwatch> stopping;
    for (;;) {
      leader.serve();
      if (leader.is_done()) return true;
      if (is_interrupted() && !stopping) stopping.emplace();
      const bool hurry = was_signalled() || !scheduler_.failure();
      if (stopping && stopping->seconds() > (hurry ? kGraceSeconds : kGraceSecondsAfterError))
        return false;
      if (progress && progress->is_due()) progress->show(scheduler_.progress(pace_));
      if (!stopping && clock_.seconds() >= next_save_) save_or_stop();
      if (messenger_.ranks() > 1) {
        messenger_.rest();
      } else {
        scheduler_.wait_until_settled(std::clamp(next_save_ - clock_.seconds(), 0.002, 0.05));
      }
    }
  }

  void save_or_stop() {
    try {
      save();
    } catch (const std::exception&) {
      scheduler_.fail(std::current_exception());
    }
  }

  Study& study_;
  const RunFolder& folder_;
  const RunOptions& options_;
  Messenger& messenger_;
  bool has_work_;
  bool audit_failed_ = false;
  Scheduler scheduler_;
  InvocationRecord record_;
  Pace pace_;
  Stopwatch clock_;
  /// The first save is at once: it claims the folder, and finds a full disk before hours of work.
  double next_save_ = 0;
};

}  // namespace

RunState run_study(const StudyRequest& request, const std::filesystem::path& path,
                   const RunOptions& options, Messenger& messenger) {
  exit_if_signalled();
  const Stopwatch preparing;
  const bool has_scripts = !loaded_scripts().empty();
  start_interpreters();
  read_earlier_answers(path, options);
  Study study(request);
  RunState fresh = fresh_run(study, options.shard);
  // Other workers need not idle through the audit, unless its verdict protects earlier work.
  std::optional<AuditOptions> audit = AuditOptions{.repeats = options.shard.number == 1};
  if (!has_scripts || fresh.is_complete() || std::filesystem::exists(path / kCheckpointName))
    audit_functions(study, fresh.outline,
                    std::exchange(audit, std::nullopt).value_or(AuditOptions()));
  const RunFolder folder(path);
  if (options.overwrite) folder.clear();
  RunState state = folder.resume(fresh);
  print_warnings(state.outline.warnings);
  if (!options.quiet && state.replicates_done() > 0) {
    print_note(fmt::format("{}: {} {} replicates already done\n", path.string(),
                           state.is_complete() ? "using all" : "continuing from",
                           state.replicates_done()));
  }

  if (has_scripts) answer_book().write_to(path);
  std::optional<WorkInProgress> unsaved(std::in_place);
  state = Invocation(study, folder, std::move(state), options, messenger, preparing.seconds())
              .run(fresh, audit);
  if (!state.is_complete()) {
    print_stopped(state, folder, options);
    return state;
  }
  folder.remove_earlier_results();
  print_warnings(result_warnings(state));
  answer_book().read_own_again();
  print_failure_causes(study, state);
  if (!has_scripts && options.kept_replicates == 0) return state;
  unsaved.reset();
  exit_if_signalled();
  if (has_scripts) {
    print_warnings(keep_script_errors(study, state, path));
    print_warnings(judge_functions());
  }
  if (options.kept_replicates > 0)
    keep_replicates(study, state, options.kept_replicates, options.threads, path);
  return state;
}

}  // namespace jackpot
