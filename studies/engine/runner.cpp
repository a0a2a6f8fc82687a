#include "studies/engine/runner.hpp"

#include <algorithm>
#include <thread>

#include "core/support/interrupt.hpp"
#include "studies/cluster/leader.hpp"
#include "studies/cluster/protocol.hpp"
#include "studies/engine/progress.hpp"
#include "studies/engine/signals.hpp"
#include "studies/output/results.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot {
namespace {

/// After a stop request, the workers get this long before their unfinished tasks are given up.
constexpr double kGraceSeconds = 0.8;

/// Short tasks leave little idle time at the end. Between ranks they must outlast a message's round
/// trip, and with many workers they lengthen so that rank 0 books at most 2,000 a second.
double task_seconds(int ranks, int threads) {
  return std::max(ranks > 1 ? 0.02 : 0.005, ranks * threads / 2000.0);
}

/// One sitting of a run. The calling thread leads the OpenMP team, while one more thread, mostly
/// asleep, shows progress, saves checkpoints and serves the other ranks.
class Sitting {
 public:
  Sitting(Study& study, const RunFolder& folder, const RunState& start, const RunOptions& options,
          Messenger& messenger, double prepare_seconds)
      : study_(study),
        folder_(folder),
        start_(start),
        options_(options),
        messenger_(messenger),
        ledger_(start, task_seconds(messenger.ranks(), options.threads)),
        record_{.threads = options.threads,
                .ranks = messenger.ranks(),
                .prepare_seconds = prepare_seconds} {}

  RunState run() {
    // Claims the folder, and finds a full disk before the work and not after.
    if (start_.replicates_done() == 0) save();
    Leader leader(messenger_, study_.request(), start_.outline);
    {
      const std::jthread supervisor([&] { supervise(leader); });
      run_workers_and_keep_error();
    }
    if (save_failure_) std::rethrow_exception(save_failure_);
    RunState state = finish();
    if (work_failure_) std::rethrow_exception(work_failure_);
    leader.rethrow();
    return state;
  }

 private:
  void run_workers_and_keep_error() {
    try {
      run_workers(study_, start_.outline.layout, ledger_, options_.threads);
    } catch (...) {
      work_failure_ = std::current_exception();
    }
  }

  RunState save() {
    const Stopwatch saving;
    RunState state = ledger_.snapshot();
    state.seconds += clock_.seconds();
    folder_.save(state);
    record_.checkpoint_seconds += saving.seconds();
    ++record_.checkpoints;
    // However slow the disk, saving stays a small part of the run.
    const double usual =
        std::max(std::clamp(clock_.seconds() / 10, 1.0, 60.0), 200 * saving.seconds());
    next_save_ =
        clock_.seconds() + (options_.checkpoint_seconds > 0 ? options_.checkpoint_seconds : usual);
    return state;
  }

  RunState finish() {
    RunState state = save();
    record_.seconds = clock_.seconds();
    record_.bytes_exchanged = messenger_.bytes_exchanged();
    write_outputs(folder_.path(), state, record_);
    return state;
  }

  /// A thread is stuck in one long step, so the process ends without waiting for it.
  [[noreturn]] void finish_without_workers() {
    try {
      fmt::print(stderr, "{}\n", stopped_message(finish(), folder_.path()));
    } catch (const std::exception& error) {
      fmt::print(stderr, "error: {}\n", error.what());
      messenger_.abort(1);
    }
    messenger_.abort(kExitStopped);
  }

  void supervise(Leader& leader) {
    std::optional<Progress> progress;
    if (!options_.quiet) progress.emplace(study_.request().name(), ledger_.progress());
    std::optional<Stopwatch> stopping;
    for (;;) {
      leader.serve(ledger_);
      const bool settled = ledger_.is_settled();
      if (settled && leader.is_done()) return;
      if (is_interrupted() && !stopping) stopping.emplace();
      if (stopping && was_signalled() && stopping->seconds() > kGraceSeconds)
        finish_without_workers();
      if (progress && progress->is_due()) progress->show(ledger_.progress());
      if (!stopping && clock_.seconds() >= next_save_) save_or_stop();
      if (settled)
        std::this_thread::sleep_for(std::chrono::duration<double>(protocol::kPollSeconds));
      ledger_.wait_until_settled(messenger_.ranks() > 1
                                     ? protocol::kPollSeconds
                                     : std::clamp(next_save_ - clock_.seconds(), 0.001, 0.05));
    }
  }

  void save_or_stop() {
    try {
      save();
    } catch (...) {
      save_failure_ = std::current_exception();
      set_interrupted(true);
    }
  }

  Study& study_;
  const RunFolder& folder_;
  const RunState& start_;
  const RunOptions& options_;
  Messenger& messenger_;
  Ledger ledger_;
  SittingRecord record_;
  Stopwatch clock_;
  double next_save_ = options_.checkpoint_seconds > 0 ? options_.checkpoint_seconds : 1;
  std::exception_ptr save_failure_;
  std::exception_ptr work_failure_;
};

}  // namespace

RunState run_study(const StudyRequest& request, const std::filesystem::path& path,
                   const RunOptions& options, Messenger& messenger) {
  const Stopwatch preparing;
  Study study(request);
  RunState state(study.outline(), options.shard);
  const RunFolder folder(path);
  if (options.overwrite) folder.clear();
  state = folder.resume(std::move(state));
  print_warnings(state.outline.warnings);
  if (!options.quiet && state.replicates_done() > 0) {
    fmt::print(stderr, "{}: {} {} replicates already done\n", path.string(),
               state.is_complete() ? "using all" : "continuing from", state.replicates_done());
  }

  const WorkInProgress unsaved;
  RunState done = Sitting(study, folder, state, options, messenger, preparing.seconds()).run();
  if (done.is_complete()) {
    print_warnings(result_warnings(done));
  } else {
    fmt::print(stderr, "{}\n", stopped_message(done, path));
  }
  return done;
}

}  // namespace jackpot
