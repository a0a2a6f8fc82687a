#include "studies/engine/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

namespace jackpot {

Progress::Progress(std::string name, double start)
    : name_(std::move(name)),
      start_(start),
      on_terminal_(::isatty(STDERR_FILENO) != 0),
      next_(on_terminal_ ? 0.1 : 2) {}

Progress::~Progress() {
  if (on_terminal_) std::fputs("\r\033[K", stderr);
}

void Progress::show(double done) {
  constexpr int kWidth = 30;
  const double elapsed = stopwatch_.seconds();
  const std::string left =
      done > start_ ? ", " + format_duration(elapsed * (1 - done) / (done - start_)) + " left" : "";
  if (on_terminal_) {
    fmt::print(stderr, "\r[{:<{}}] {:3.0f}%{}\033[K",
               std::string(static_cast<int>(done * kWidth), '#'), kWidth, 100 * done, left);
  } else {
    fmt::print(stderr, "{}: {:.0f}% done{}\n", name_, 100 * done, left);
  }
  next_ = elapsed + (on_terminal_ ? 0.1 : std::clamp(elapsed / 2, 5.0, 600.0));
}

std::string format_duration(double seconds) {
  if (seconds < 10) return fmt::format("{:.2f} s", seconds);
  const long long whole = std::llround(std::min(seconds, 1e15));
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

}  // namespace jackpot
