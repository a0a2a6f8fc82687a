#include "studies/scripts/exchange/script.hpp"

#include <system_error>

#include "core/base/checksum.hpp"
#include "core/base/error.hpp"
#include "core/base/files.hpp"

namespace jackpot {
namespace {

int protocol_of(const Reply& greeting) {
  return !greeting.numbers.empty() && greeting.numbers[0] == 2 ? 2 : 1;
}

}  // namespace

Script::Script(std::filesystem::path file, std::vector<std::string> command, std::string advice,
               double patience)
    : file_(std::move(file)),
      checksum_(sha256(read_file(file_))),
      command_(std::move(command)),
      advice_(std::move(advice)),
      patience_(patience) {
  Reply greeting = start(own_worker());
  functions_ = std::move(greeting.texts);
  protocol_ = protocol_of(greeting);
  holds_frame_ = protocol_ > 1 && greeting.numbers.size() > 1 && greeting.numbers[1] == 1;
}

Script::~Script() {
  // Hanging up on all first lets the interpreters end at the same time.
  for (const auto& [thread, worker] : workers_) {
    if (worker.process) worker.process->hang_up();
  }
}

Script::Worker& Script::own_worker() {
  const std::lock_guard lock(mutex_);
  return workers_[std::this_thread::get_id()];
}

Reply Script::start(Worker& worker) const {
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
  worker = {std::move(started), RequestEncoder(protocol_of(greeting))};
  return greeting;
}

Script::Worker& Script::running_worker() {
  Worker& worker = own_worker();
  if (!worker.process || !worker.process->is_running()) start(worker);
  return worker;
}

Reply Script::exchange(const Signature& signature, std::span<const FunctionCall> calls) {
  return exchange(running_worker().encoder.encode(signature, calls));
}

Reply Script::exchange(std::string_view lone_request) {
  InterpreterProcess& process = *running_worker().process;
  process.write(lone_request);
  return read_reply(process);
}

}  // namespace jackpot
