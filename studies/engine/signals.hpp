#pragma once

namespace jackpot {

inline constexpr int kExitStopped = 3;

/// Makes the signals by which users and schedulers end a job, and the passing of `seconds` if above
/// 0, stop the program with kExitStopped: at once if there is nothing to save, else by
/// set_interrupted().
void stop_on_signals(double seconds);

/// Makes the end of the process of this number act as such a signal.
void stop_with_process(int number);

/// Holds back the signals that end a job until stop_on_signals() is called.
void hold_stop_signals();

/// Whether a signal to stop has come. An error also sets is_interrupted(), but not this.
bool was_signalled();

/// Exits if a signal to stop has come and no WorkInProgress lives. Safe in a signal handler.
void exit_if_signalled();

/// While one lives, a signal to stop does not exit: the owner must save its work and then stop.
class WorkInProgress {
 public:
  WorkInProgress();
  ~WorkInProgress();
  WorkInProgress(const WorkInProgress&) = delete;
  WorkInProgress& operator=(const WorkInProgress&) = delete;
};

}  // namespace jackpot
