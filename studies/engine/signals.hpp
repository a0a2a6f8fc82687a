#pragma once

namespace jackpot {

inline constexpr int kExitStopped = 3;

/// Makes SIGTERM, SIGINT, SIGUSR1, and the passing of `seconds` if above 0, stop the program with
/// kExitStopped: at once if there is nothing to save, else by set_interrupted().
void stop_on_signals(double seconds);

/// Whether such a signal has come. An error also sets is_interrupted(), but not this.
bool was_signalled();

/// While one lives, a signal leaves the stopping to the code that owns it.
class WorkInProgress {
 public:
  WorkInProgress();
  ~WorkInProgress();
  WorkInProgress(const WorkInProgress&) = delete;
  WorkInProgress& operator=(const WorkInProgress&) = delete;
};

}  // namespace jackpot
