#include "core/base/system/program.hpp"

#include <dlfcn.h>
#include <poll.h>
#include <sys/time.h>
#include <unistd.h>

#include <fcntl.h>
#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <utility>

#include "core/base/system/machine.hpp"
#include "core/base/system/posix/descriptor.hpp"
#include "core/base/system/text.hpp"

extern char** environ;

namespace jackpot::os {
namespace {

constexpr std::array kStopSignals = {SIGTERM, SIGINT, SIGUSR1, SIGUSR2, SIGXCPU, SIGALRM};

std::atomic<StopHandler> stop_handler = nullptr;

void mask_stop_signals(int how) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : kStopSignals) sigaddset(&signals, signal);
  ::pthread_sigmask(how, &signals, nullptr);
}

/// The portable archive has a glibc of its own, whose encodings lie beside it. glibc reads
/// GCONV_PATH once, and interpreters must not inherit it.
void find_bundled_encodings() {
  const std::filesystem::path folder = own_file().parent_path() / "gconv";
  std::error_code absent;
  if (!std::filesystem::exists(folder / "jackpot-bundle", absent)) return;
  const std::optional<std::string> before = variable("GCONV_PATH");
  // A colon would cut the folder's name in two, but not where glibc itself spells out ".".
  const Descriptor here(::open(".", O_RDONLY | O_CLOEXEC));
  const bool has_moved = folder.string().find(':') != std::string::npos && here.number() >= 0 &&
                         ::chdir(folder.c_str()) == 0;
  ::setenv("GCONV_PATH", has_moved ? "." : folder.c_str(), 1);
  convert_to_utf8("", "WINDOWS-1252");
  if (has_moved && ::fchdir(here.number()) != 0) throw_system_error();
  before ? ::setenv("GCONV_PATH", before->c_str(), 1) : ::unsetenv("GCONV_PATH");
}

/// 0 if there is none.
pid_t ancestor_named(const std::vector<std::string>& names) {
  for (pid_t process = ::getppid(); process > 1;) {
    std::ifstream status("/proc/" + std::to_string(process) + "/status");
    const pid_t own = std::exchange(process, 0);
    for (std::string line; std::getline(status, line);) {
      if (line.starts_with("Name:\t") && std::ranges::count(names, line.substr(6)) > 0) return own;
      if (line.starts_with("PPid:")) process = std::stoi(line.substr(5));
    }
  }
  return 0;
}

}  // namespace

std::vector<std::string> start_program(int argc, const char* const* argv) {
  find_bundled_encodings();
  return {argv, argv + argc};
}

std::optional<std::string> variable(const char* name) {
  const char* const text = std::getenv(name);
  return text == nullptr ? std::nullopt : std::optional<std::string>(text);
}

std::vector<std::string> all_variables() {
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) entries.emplace_back(*entry);
  return entries;
}

bool reports_to_terminal() { return ::isatty(STDERR_FILENO) != 0; }

const char* usual_python() { return "python3"; }

std::filesystem::path own_file() {
  Dl_info library = {};
  std::error_code unreadable;
  if (::dladdr(reinterpret_cast<void*>(&own_file), &library) == 0) return {};
  return std::filesystem::canonical(library.dli_fname, unreadable);
}

bool can_load_libraries() { return true; }

void* load_function(const std::filesystem::path& library, const char* name) {
  void* const loaded = ::dlopen(std::filesystem::absolute(library).c_str(), RTLD_NOW | RTLD_LOCAL);
  void* const function = loaded != nullptr ? ::dlsym(loaded, name) : nullptr;
  if (function == nullptr) throw std::runtime_error(::dlerror());
  return function;
}

void hold_stop_requests() { mask_stop_signals(SIG_BLOCK); }

void catch_stop_requests(StopHandler handler, double seconds) {
  stop_handler = handler;
  struct sigaction action = {};
  action.sa_handler = [](int /*signal*/) { stop_handler.load()(); };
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
  itimerval timer = {};
  timer.it_value.tv_sec = static_cast<time_t>(microseconds / 1'000'000);
  timer.it_value.tv_usec = static_cast<suseconds_t>(microseconds % 1'000'000);
  ::setitimer(ITIMER_REAL, &timer, nullptr);
}

void watch_process(int number, StopHandler handler) {
  // A parent that has died keeps its number until it is waited for, but loses its children at once.
  const bool is_parent = ::getppid() == number;
  start_thread([=] {
    mask_stop_signals(SIG_BLOCK);
    while (is_parent ? ::getppid() == number : ::kill(number, 0) == 0 || errno != ESRCH)
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    handler();
  });
}

void kill_launcher_later(const std::vector<std::string>& names, int seconds) {
  const pid_t launcher = ancestor_named(names);
  if (launcher == 0 || ::fork() != 0) return;
  // The launcher kills this program's group, and waits for its output to close.
  ::setsid();
  for (int descriptor = 0; descriptor < 4096; ++descriptor) ::close(descriptor);
  for (int tenths = 10 * seconds; ::kill(launcher, tenths > 0 ? 0 : SIGKILL) == 0 && tenths > 0;
       --tenths)
    ::poll(nullptr, 0, 100);
  ::_exit(0);
}

void exit_at_once(std::string_view message, int status) {
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, message.data(), message.size());
  ::_exit(status);
}

}  // namespace jackpot::os
