#include "studies/engine/signals.hpp"

#include <atomic>

#include "core/base/interrupt.hpp"
#include "core/base/system/program.hpp"

namespace jackpot {
namespace {

std::atomic<int> works_in_progress = 0;
std::atomic<bool> signalled = false;

void on_stop_signal() {
  signalled = true;
  set_interrupted(true);
  exit_if_signalled();
}

}  // namespace

void hold_stop_signals() { os::hold_stop_requests(); }

void stop_on_signals(double seconds) { os::catch_stop_requests(on_stop_signal, seconds); }

void stop_with_process(int number) { os::watch_process(number, on_stop_signal); }

bool was_signalled() { return signalled; }

void exit_if_signalled() {
  if (!signalled || works_in_progress > 0) return;
  os::exit_at_once("Stopped with no work unsaved. Run the same command to continue.\n",
                   kExitStopped);
}

WorkInProgress::WorkInProgress() { ++works_in_progress; }

WorkInProgress::~WorkInProgress() { --works_in_progress; }

}  // namespace jackpot
