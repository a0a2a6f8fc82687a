#pragma once

#include <string>

#include "studies/engine/stopwatch.hpp"

namespace jackpot {

/// Shows progress and time left on standard error: a bar on a terminal, plain lines in a log.
class Progress {
 public:
  /// `start` is the share that was done before this invocation.
  Progress(std::string name, double start);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  bool is_due() const { return stopwatch_.seconds() >= next_; }
  void show(double done);

 private:
  std::string name_;
  double start_;
  bool on_terminal_;
  double next_;
  /// Whether a log has a line with no time left, which is to be followed as soon as one is known.
  bool awaits_estimate_ = false;
  Stopwatch stopwatch_;
};

/// Prints to standard error, or tells the calling package. It never throws: a log that cannot be
/// written must not end the run.
void print_note(const std::string& text);

/// "0.35 s", "42 s", "7 min 05 s" or "3 h 20 min".
std::string format_duration(double seconds);

}  // namespace jackpot
