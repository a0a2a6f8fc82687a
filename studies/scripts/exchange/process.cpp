#include "studies/scripts/exchange/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <system_error>

#include "core/base/interrupt.hpp"

extern char** environ;

namespace jackpot {
namespace {

/// Waits for the end of its input, removes the interpreter's temporary folder $0 and kills the
/// process group. It ignores signals, since a scheduler may send them to every process of a job.
constexpr const char* kGuardScript =
    "trap '' HUP INT TERM USR1 USR2 XCPU; read -r line; rm -rf \"$0\"; kill -s KILL 0";

[[noreturn]] void throw_system_error(int code) {
  throw std::system_error(code, std::generic_category());
}

struct Pipe {
  PipeEnd reader;
  PipeEnd writer;
};

/// Both ends get descriptors above 4, so that setting up the child's 0 to 4 cannot overwrite them.
Pipe make_pipe() {
  std::array<int, 2> ends = {};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) throw_system_error(errno);
  const Pipe low{PipeEnd(ends[0]), PipeEnd(ends[1])};
  const auto raised = [](int number) {
    const int copy = ::fcntl(number, F_DUPFD_CLOEXEC, 5);
    if (copy < 0) throw_system_error(errno);
    return PipeEnd(copy);
  };
  return {raised(ends[0]), raised(ends[1])};
}

/// One core for each interpreter, and nothing that differs from run to run. It must not take itself
/// for a rank of this job, or write to this program's caller.
std::vector<std::string> interpreter_environment(const std::string& temporary) {
  std::vector<std::string> entries = {
      "JACKPOT_PROTOCOL=1",        "JACKPOT_NEWEST_PROTOCOL=2", "JACKPOT_REQUESTS=/dev/fd/3",
      "JACKPOT_REPLIES=/dev/fd/4", "OMP_NUM_THREADS=1",         "OPENBLAS_NUM_THREADS=1",
      "MKL_NUM_THREADS=1",         "PYTHONHASHSEED=0",          "TMPDIR=" + temporary};
  std::vector<std::string> withheld = {"JACKPOT_EVENTS=", "JACKPOT_PROMPT=",      "OMPI_", "PMI_",
                                       "PMIX_",           "SLURM_STEP_NUM_TASKS="};
  for (const std::string& own : entries) withheld.push_back(own.substr(0, own.find('=') + 1));
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    if (std::ranges::none_of(withheld, [&](const auto& start) { return text.starts_with(start); }))
      entries.emplace_back(text);
  }
  return entries;
}

std::vector<char*> as_arguments(const std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1, nullptr);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = const_cast<char*>(words[i].c_str());
  return pointers;
}

/// `sources` holds what becomes each of the child's descriptors from 0; -1 is /dev/null. Group 0 is
/// a new one.
pid_t spawn_in_group(const std::vector<std::string>& command,
                     const std::vector<std::string>& environment, const std::vector<int>& sources,
                     pid_t group) {
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  for (int target = 0; target < static_cast<int>(sources.size()); ++target) {
    if (sources[target] < 0) {
      ::posix_spawn_file_actions_addopen(&actions, target, "/dev/null", O_RDWR, 0);
    } else {
      ::posix_spawn_file_actions_adddup2(&actions, sources[target], target);
    }
  }
  posix_spawnattr_t attributes;
  ::posix_spawnattr_init(&attributes);
  // Outside the terminal's foreground group, printing could otherwise suspend it.
  sigset_t blocked;
  ::sigemptyset(&blocked);
  ::sigaddset(&blocked, SIGTTOU);
  ::posix_spawnattr_setsigmask(&attributes, &blocked);
  ::posix_spawnattr_setpgroup(&attributes, group);
  ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
  pid_t id = 0;
  const int error = ::posix_spawnp(&id, command[0].c_str(), &actions, &attributes,
                                   as_arguments(command).data(), as_arguments(environment).data());
  ::posix_spawnattr_destroy(&attributes);
  ::posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw_system_error(error);
  return id;
}

}  // namespace

InterpreterProcess::InterpreterProcess(const std::vector<std::string>& command, double patience)
    : patience_(patience) {
  Pipe lifeline = make_pipe();
  Pipe requests = make_pipe();
  Pipe replies = make_pipe();
  std::string temporary = std::filesystem::temp_directory_path() / "jackpot-XXXXXX";
  if (::mkdtemp(temporary.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), temporary);
  const std::vector<std::string> environment = interpreter_environment(temporary);
  guard_ = spawn_in_group({"/bin/sh", "-c", kGuardScript, temporary}, environment,
                          {lifeline.reader.number(), -1, -1}, 0);
  lifeline_ = std::move(lifeline.writer);
  try {
    id_ = spawn_in_group(
        command, environment,
        {-1, STDERR_FILENO, STDERR_FILENO, requests.reader.number(), replies.writer.number()},
        guard_);
  } catch (...) {
    kill();
    throw;
  }
  requests_ = std::move(requests.writer);
  requests_far_end_ = std::move(requests.reader);
  replies_ = std::move(replies.reader);
  ::fcntl(requests_.number(), F_SETFL, O_NONBLOCK);
  ::fcntl(replies_.number(), F_SETFL, O_NONBLOCK);
#ifdef F_SETPIPE_SZ
  // A usual block then passes with one switch between the processes. Refusal does no harm.
  ::fcntl(requests_.number(), F_SETPIPE_SZ, 1 << 19);
#endif
}

InterpreterProcess::~InterpreterProcess() {
  hang_up();
  // Time to close the script's own files.
  if (is_running()) await_end(2000);
  kill();
}

void InterpreterProcess::kill() {
  if (guard_ == 0) return;
  if (is_running()) {
    ::kill(id_, SIGKILL);
    ::waitpid(std::exchange(id_, 0), nullptr, 0);
  }
  lifeline_.close();
  ::waitpid(std::exchange(guard_, 0), nullptr, 0);
}

std::string InterpreterProcess::await_end(int milliseconds) {
  int status = 0;
  while (::waitpid(id_, &status, WNOHANG) == 0) {
    if (--milliseconds < 0) return "";
    ::poll(nullptr, 0, 1);
  }
  id_ = 0;
  return WIFSIGNALED(status) ? fmt::format("was ended by signal {} ({})", WTERMSIG(status),
                                           ::strsignal(WTERMSIG(status)))
                             : fmt::format("ended with status {}", WEXITSTATUS(status));
}

void InterpreterProcess::lose(const std::string& how, bool died) {
  kill();
  // A scheduler's signal may have reached the interpreter first.
  if (!is_interrupted()) ::poll(nullptr, 0, 100);
  throw_if_interrupted();
  if (died) throw ProcessDied(how);
  throw ProcessLost(how);
}

void InterpreterProcess::await(const PipeEnd& end, short event) {
  constexpr int kMillisecondsBetweenLooks = 50;
  const auto start = std::chrono::steady_clock::now();
  pollfd wanted = {end.number(), event, 0};
  while (::poll(&wanted, 1, kMillisecondsBetweenLooks) <= 0) {
    if (is_interrupted()) lose("was stopped");
    if (const std::string how = await_end(0); !how.empty()) lose(how, true);
    const std::chrono::duration<double> waited = std::chrono::steady_clock::now() - start;
    if (patience_ > 0 && waited.count() > patience_)
      lose(fmt::format("gave no answer in {} s, the --script-timeout", patience_));
  }
}

void InterpreterProcess::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(requests_.number(), bytes.data(), bytes.size());
    if (written < 0 && errno != EAGAIN && errno != EINTR) lose(std::strerror(errno));
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
    if (!bytes.empty()) await(requests_, POLLOUT);
  }
}

void InterpreterProcess::read(void* out, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count = ::read(replies_.number(), static_cast<char*>(out) + done, bytes - done);
    if (count > 0) {
      done += count;
    } else if (count < 0 && (errno == EAGAIN || errno == EINTR)) {
      await(replies_, POLLIN);
    } else {
      const std::string how = await_end(2000);
      lose(how.empty() ? "closed its connection" : how, true);
    }
  }
}

}  // namespace jackpot
