#include "studies/engine/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "core/base/system/program.hpp"
#include "studies/caller/caller.hpp"

namespace jackpot {

Progress::Progress(std::string name, double start)
    : name_(std::move(name)),
      start_(start),
      on_terminal_(os::reports_to_terminal()),
      next_(on_terminal_ ? 0.1 : 2) {}

Progress::~Progress() {
  if (on_terminal_) std::fputs("\r\033[K", stderr);
}

void Progress::show(double done) {
  constexpr int kWidth = 24;
  constexpr std::size_t kNameWidth = 26;
  const double elapsed = stopwatch_.seconds();
  if (!on_terminal_ && done <= start_ && std::exchange(awaits_estimate_, true)) {
    next_ = elapsed + 0.2;
    return;
  }
  const std::string left =
      done > start_ ? ", " + format_duration(elapsed * (1 - done) / (done - start_)) + " left" : "";
  const int percent = static_cast<int>(100 * done);
  if (on_terminal_) {
    // A line that wraps could not be redrawn, so a long name loses its start.
    const std::string name = name_.substr(name_.size() - std::min(name_.size(), kNameWidth));
    print_note(fmt::format("\r{} [{:<{}}] {:3}%{}\033[K", name,
                           std::string(static_cast<int>(done * kWidth), '#'), kWidth, percent,
                           left));
  } else {
    print_note(fmt::format("{}: {}% done{}\n", name_, percent, left));
  }
  next_ = elapsed + (on_terminal_ || done <= start_ ? 0.1 : std::clamp(elapsed / 2, 5.0, 600.0));
}

void print_note(const std::string& text) {
  if (!tell_caller({{"note", text}})) std::fputs(text.c_str(), stderr);
}

std::string format_duration(double seconds) {
  if (!(seconds >= 10)) return fmt::format("{:.2f} s", seconds);
  const long long whole = std::llround(std::min(seconds, 1e15));
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

}  // namespace jackpot
