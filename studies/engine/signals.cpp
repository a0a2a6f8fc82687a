#include "studies/engine/signals.hpp"

#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <string_view>

#include "core/base/interrupt.hpp"

namespace jackpot {
namespace {

constexpr std::array kStopSignals = {SIGTERM, SIGINT, SIGUSR1, SIGUSR2, SIGXCPU, SIGALRM};

std::atomic<int> works_in_progress = 0;
std::atomic<bool> signalled = false;

void on_stop_signal(int /*signal*/) {
  signalled = true;
  set_interrupted(true);
  exit_if_signalled();
}

void mask_stop_signals(int how) {
  sigset_t signals;
  ::sigemptyset(&signals);
  for (const int signal : kStopSignals) ::sigaddset(&signals, signal);
  ::pthread_sigmask(how, &signals, nullptr);
}

}  // namespace

void hold_stop_signals() { mask_stop_signals(SIG_BLOCK); }

void stop_on_signals(double seconds) {
  struct sigaction action = {};
  action.sa_handler = on_stop_signal;
  action.sa_flags = SA_RESTART;
  for (const int signal : kStopSignals) ::sigaction(signal, &action, nullptr);
  // Under nohup a hang-up stays ignored.
  struct sigaction hang_up = {};
  ::sigaction(SIGHUP, nullptr, &hang_up);
  if (hang_up.sa_handler != SIG_IGN) ::sigaction(SIGHUP, &action, nullptr);
  // A file-size quota then fails the write, with a message, instead of killing the process.
  std::signal(SIGXFSZ, SIG_IGN);
  mask_stop_signals(SIG_UNBLOCK);
  if (seconds <= 0) return;
  const auto microseconds = static_cast<long long>(std::clamp(seconds * 1e6, 1.0, 1e15));
  const itimerval timer = {{0, 0}, {microseconds / 1'000'000, microseconds % 1'000'000}};
  ::setitimer(ITIMER_REAL, &timer, nullptr);
}

bool was_signalled() { return signalled; }

void exit_if_signalled() {
  if (!signalled || works_in_progress > 0) return;
  constexpr std::string_view kMessage =
      "Stopped with no work unsaved. Run the same command to continue.\n";
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, kMessage.data(), kMessage.size());
  ::_exit(kExitStopped);
}

WorkInProgress::WorkInProgress() { ++works_in_progress; }

WorkInProgress::~WorkInProgress() { --works_in_progress; }

}  // namespace jackpot
