#pragma once

namespace jackpot {

inline constexpr int kExitStopped = 3;

/// Makes the signals by which users and schedulers end a job, and the passing of `seconds` if above
/// 0, stop the program with kExitStopped: at once if there is nothing to save, else by
/// set_interrupted().
void stop_on_signals(double seconds);

/// Keeps those signals waiting until stop_on_signals().
void hold_stop_signals();

/// Whether such a signal has come. An error also sets is_interrupted(), but not this.
bool was_signalled();

/// Acts on a signal that came while the last study was being saved. Safe in a signal handler.
void exit_if_signalled();

/// While one lives, a signal leaves the stopping to the code that owns it.
class WorkInProgress {
 public:
  WorkInProgress();
  ~WorkInProgress();
  WorkInProgress(const WorkInProgress&) = delete;
  WorkInProgress& operator=(const WorkInProgress&) = delete;
};

}  // namespace jackpot
