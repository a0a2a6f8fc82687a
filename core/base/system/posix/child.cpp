// The child reads descriptor 3 and writes descriptor 4. It shares a process group with a small
// shell, the guard, which waits for the end of a pipe from this program and then kills the group.

#include "core/base/system/child.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <mutex>

#include "core/base/system/posix/descriptor.hpp"

namespace jackpot::os {

struct Pipe {
  Descriptor reader;
  Descriptor writer;
};

namespace {

/// It also removes the temporary folder $0. It ignores signals, since a scheduler may send them to
/// every process of a job.
constexpr const char* kGuardScript =
    "trap '' HUP INT TERM USR1 USR2 XCPU; read -r line; rm -rf \"$0\"; kill -s KILL 0";

/// Both ends get descriptors above 4, so that setting up the child's 0 to 4 cannot overwrite them.
Pipe make_pipe() {
  std::array<int, 2> ends = {};
  if (::pipe(ends.data()) != 0) throw_system_error();
  const Pipe low{Descriptor(ends[0]), Descriptor(ends[1])};
  const auto raised = [](int number) {
    const int copy = ::fcntl(number, F_DUPFD_CLOEXEC, 5);
    if (copy < 0) throw_system_error();
    return Descriptor(copy);
  };
  return {raised(ends[0]), raised(ends[1])};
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
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGTTOU);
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

void await(const Descriptor& end, short event, const Child::Waiting& waiting) {
  pollfd wanted = {end.number(), event, 0};
  while (::poll(&wanted, 1, Child::kMillisecondsBetweenLooks) <= 0) waiting();
}

}  // namespace

struct Child::Parts {
  pid_t guard = 0;
  pid_t id = 0;
  Descriptor lifeline;
  /// Its reader is held open, so that writing to a dead process raises no SIGPIPE.
  Pipe requests;
  Descriptor replies;
};

Child::Child(const std::vector<std::string>& command, std::vector<std::string> variables)
    : parts_(std::make_unique<Parts>()) {
  // A new pipe is open to inheritance for a moment, so no other child may start meanwhile.
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  Pipe lifeline = make_pipe();
  parts_->requests = make_pipe();
  Pipe replies = make_pipe();
  std::string temporary = std::filesystem::temp_directory_path() / "jackpot-XXXXXX";
  if (::mkdtemp(temporary.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), temporary);
  variables.insert(variables.end(), {"JACKPOT_REQUESTS=/dev/fd/3", "JACKPOT_REPLIES=/dev/fd/4",
                                     "TMPDIR=" + temporary});
  parts_->guard = spawn_in_group({"/bin/sh", "-c", kGuardScript, temporary}, variables,
                                 {lifeline.reader.number(), -1, -1}, 0);
  parts_->lifeline = std::move(lifeline.writer);
  try {
    parts_->id = spawn_in_group(command, variables,
                                {-1, STDERR_FILENO, STDERR_FILENO, parts_->requests.reader.number(),
                                 replies.writer.number()},
                                parts_->guard);
  } catch (...) {
    kill();
    throw;
  }
  parts_->replies = std::move(replies.reader);
  ::fcntl(parts_->requests.writer.number(), F_SETFL, O_NONBLOCK);
  ::fcntl(parts_->replies.number(), F_SETFL, O_NONBLOCK);
#ifdef F_SETPIPE_SZ
  // A usual block then passes with one switch between the processes. Refusal does no harm.
  ::fcntl(parts_->requests.writer.number(), F_SETPIPE_SZ, 1 << 19);
#endif
}

Child::~Child() { kill(); }

bool Child::write(std::string_view bytes, const Waiting& waiting) {
  const Descriptor& requests = parts_->requests.writer;
  while (!bytes.empty()) {
    const ssize_t written = ::write(requests.number(), bytes.data(), bytes.size());
    if (written < 0 && errno != EAGAIN && errno != EINTR) return false;
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
    if (!bytes.empty()) await(requests, POLLOUT, waiting);
  }
  return true;
}

bool Child::read(void* out, std::size_t bytes, const Waiting& waiting) {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count =
        ::read(parts_->replies.number(), static_cast<char*>(out) + done, bytes - done);
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) return false;
    if (count < 0) await(parts_->replies, POLLIN, waiting);
    done += std::max<ssize_t>(count, 0);
  }
  return true;
}

void Child::hang_up() { parts_->requests.writer.close(); }

std::string Child::await_end(int milliseconds) {
  int status = 0;
  while (::waitpid(parts_->id, &status, WNOHANG) == 0) {
    if (--milliseconds < 0) return "";
    ::poll(nullptr, 0, 1);
  }
  parts_->id = 0;
  return WIFSIGNALED(status) ? fmt::format("was ended by signal {} ({})", WTERMSIG(status),
                                           ::strsignal(WTERMSIG(status)))
                             : fmt::format("ended with status {}", WEXITSTATUS(status));
}

bool Child::is_running() const { return parts_->id > 0; }

void Child::kill() {
  if (parts_->guard == 0) return;
  if (is_running()) {
    ::kill(parts_->id, SIGKILL);
    ::waitpid(std::exchange(parts_->id, 0), nullptr, 0);
  }
  parts_->lifeline.close();
  ::waitpid(std::exchange(parts_->guard, 0), nullptr, 0);
}

}  // namespace jackpot::os
