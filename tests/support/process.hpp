#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "tests/support/files.hpp"

namespace jackpot::testing {

struct Finished {
  /// The exit status, or minus the signal that ended it.
  int status;
  std::string out;
  std::string err;
};

/// A child process, found on PATH. It is killed if it outlives this.
class Process {
 public:
  explicit Process(std::vector<std::string> command);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  void signal(int number) const;
  Finished wait();

 private:
  TemporaryFolder output_;
  pid_t id_ = 0;
};

/// Whether a program is on PATH.
bool is_installed(const std::string& program);

/// The program under test.
std::string jackpot_path();
Finished run_jackpot(std::vector<std::string> arguments);

}  // namespace jackpot::testing
