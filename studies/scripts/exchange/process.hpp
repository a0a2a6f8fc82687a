#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/system/child.hpp"

namespace jackpot {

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

/// An interpreter's process, with the patience that Jackpot has with it.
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
  void hang_up() { child_.hang_up(); }
  bool is_running() const { return child_.is_running(); }

 private:
  /// For one transfer. It gives up on a request to stop, the process's end, or lost patience.
  os::Child::Waiting waiting();
  [[noreturn]] void lose(const std::string& how, bool died = false);
  [[noreturn]] void lose_connection();

  double patience_;
  os::Child child_;
};

}  // namespace jackpot
