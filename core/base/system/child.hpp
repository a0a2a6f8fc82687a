#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace jackpot::os {

/// A process with a pipe each way, whose paths it finds in JACKPOT_REQUESTS and JACKPOT_REPLIES. It
/// has a folder of its own in TMPDIR, and all that it prints goes to standard error.
///
/// However this program ends, the child and whatever it has started end too.
class Child {
 public:
  /// Called about every kMillisecondsBetweenLooks while a pipe is not ready. It throws to give up.
  using Waiting = std::function<void()>;
  static constexpr int kMillisecondsBetweenLooks = 50;

  /// `variables` are its environment, as NAME=VALUE. Throws std::system_error if it cannot start.
  Child(const std::vector<std::string>& command, std::vector<std::string> variables);
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  /// Both return false if the child has closed its end.
  bool write(std::string_view bytes, const Waiting& waiting);
  bool read(void* out, std::size_t bytes, const Waiting& waiting);
  /// Ends its requests.
  void hang_up();

  /// Waits about so long for it to end. Returns how it ended; empty if it has not.
  std::string await_end(int milliseconds);
  /// False once await_end() has seen its end, or after kill().
  bool is_running() const;
  void kill();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace jackpot::os
