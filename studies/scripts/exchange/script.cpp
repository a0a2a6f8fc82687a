#include "studies/scripts/exchange/script.hpp"

#include <system_error>

#include "core/base/checksum.hpp"
#include "core/base/error.hpp"
#include "core/base/files.hpp"

namespace jackpot {

Script::Script(std::filesystem::path file, std::vector<std::string> command, std::string advice,
               double patience)
    : file_(std::move(file)),
      checksum_(sha256(read_file(file_))),
      command_(std::move(command)),
      advice_(std::move(advice)),
      patience_(patience) {
  functions_ = start(own_interpreter());
}

Script::~Script() {
  // Hanging up on all first lets the interpreters end at the same time.
  for (const auto& [thread, interpreter] : interpreters_) {
    if (interpreter) interpreter->hang_up();
  }
}

std::unique_ptr<InterpreterProcess>& Script::own_interpreter() {
  const std::lock_guard lock(mutex_);
  return interpreters_[std::this_thread::get_id()];
}

std::vector<std::string> Script::start(std::unique_ptr<InterpreterProcess>& interpreter) const {
  std::unique_ptr<InterpreterProcess> started;
  Reply greeting;
  try {
    started = std::make_unique<InterpreterProcess>(command_, patience_);
    greeting = read_reply(*started);
  } catch (const std::system_error& error) {
    throw InputError("{}: cannot start {}: {}. {}", file_.string(), command_[0], error.what(),
                     advice_);
  } catch (const ProcessLost& lost) {
    throw InputError("{}: while loading it, the interpreter {}", file_.string(), lost.what());
  }
  if (greeting.status == Reply::Status::kFatal)
    throw InputError("{}: cannot load it: {}", file_.string(), join(greeting.texts, "\n"));
  if (sha256(read_file(file_)) != checksum_)
    throw InputError("{}: it has changed since the run began", file_.string());
  interpreter = std::move(started);
  return std::move(greeting.texts);
}

Reply Script::exchange(std::string_view request) {
  std::unique_ptr<InterpreterProcess>& interpreter = own_interpreter();
  if (!interpreter || !interpreter->is_running()) start(interpreter);
  interpreter->write(request);
  return read_reply(*interpreter);
}

}  // namespace jackpot
