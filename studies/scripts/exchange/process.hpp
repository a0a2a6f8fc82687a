#pragma once

#include <sys/types.h>
#include <unistd.h>

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace jackpot {

/// Owns a file descriptor.
class PipeEnd {
 public:
  explicit PipeEnd(int number = -1) : number_(number) {}
  ~PipeEnd() { close(); }
  PipeEnd(PipeEnd&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  PipeEnd& operator=(PipeEnd&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }

  int number() const { return number_; }
  void close() {
    if (number_ >= 0) ::close(std::exchange(number_, -1));
  }

 private:
  int number_;
};

/// The interpreter ended, took too long or broke the protocol.
class ProcessLost : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The interpreter ended by itself, or something else ended it.
class ProcessDied : public ProcessLost {
 public:
  using ProcessLost::ProcessLost;
};

/// An interpreter's process. It reads descriptor 3 and writes descriptor 4, and all that it prints
/// goes to standard error.
///
/// It shares a process group with a small shell that waits for the end of a pipe from this program.
/// However this program ends, even by SIGKILL, the shell then kills the group: the interpreter,
/// hung or not, and whatever it has started.
class InterpreterProcess {
 public:
  /// Throws std::system_error if the command cannot start. A wait for the process may last up to
  /// `patience` seconds; 0 is for ever.
  InterpreterProcess(const std::vector<std::string>& command, double patience);
  ~InterpreterProcess();
  InterpreterProcess(const InterpreterProcess&) = delete;
  InterpreterProcess& operator=(const InterpreterProcess&) = delete;

  /// Both throw ProcessLost, or Interrupted after a request to stop, and then end the process.
  void write(std::string_view bytes);
  void read(void* out, std::size_t bytes);

  /// Asks the process to end.
  void hang_up() { requests_.close(); }
  bool is_running() const { return id_ > 0; }

 private:
  void await(const PipeEnd& end, short event);
  /// Waits about so long for the process to end. Returns how it ended; empty if it has not.
  std::string await_end(int milliseconds);
  [[noreturn]] void lose(const std::string& how, bool died = false);
  void kill();

  double patience_;
  pid_t guard_ = 0;
  pid_t id_ = 0;
  PipeEnd lifeline_;
  PipeEnd requests_;
  /// Held open, so that writing to a dead process raises no SIGPIPE.
  PipeEnd requests_far_end_;
  PipeEnd replies_;
};

}  // namespace jackpot
