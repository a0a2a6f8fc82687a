#include "studies/scripts/exchange/script.hpp"

#include <algorithm>
#include <chrono>
#include <system_error>

#include "core/base/checksum.hpp"
#include "core/base/error.hpp"
#include "core/base/files.hpp"
#include "studies/scripts/exchange/crew.hpp"

namespace jackpot {
namespace {

int protocol_of(const Reply& greeting) {
  return !greeting.numbers.empty() && greeting.numbers[0] == 2 ? 2 : 1;
}

}  // namespace

/// A thread's sole use of one worker.
class Script::Lease {
 public:
  /// It takes the one that the thread had last, if that is idle; else any that is, or a new one.
  Lease(Script& script, bool must_be_new) : script_(script) {
    const std::lock_guard lock(script.mutex_);
    for (Worker& worker : script.workers_) {
      if (worker.is_busy || must_be_new) continue;
      if (worker_ == nullptr || worker.last_user == std::this_thread::get_id()) worker_ = &worker;
    }
    if (worker_ == nullptr && std::ssize(script.workers_) < crew_size())
      worker_ = &script.workers_.emplace_back();
    if (worker_ == nullptr) return;
    worker_->is_busy = true;
    worker_->last_user = std::this_thread::get_id();
  }
  ~Lease() {
    const std::lock_guard lock(script_.mutex_);
    if (worker_ != nullptr) worker_->is_busy = false;
  }
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;

  /// False only if it must be new, and the script has enough.
  bool has_worker() const { return worker_ != nullptr; }
  /// Starts it, if it has not started or has died.
  Worker& running() {
    if (!worker_->process || !worker_->process->is_running()) script_.start(*worker_);
    return *worker_;
  }

  Reply exchange(std::string_view request) {
    InterpreterProcess& process = *running().process;
    const auto start = std::chrono::steady_clock::now();
    process.write(request);
    Reply reply = read_reply(process);
    reply.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return reply;
  }

 private:
  CrewPlace place_;
  Script& script_;
  Worker* worker_ = nullptr;
};

Script::Script(std::filesystem::path file, std::vector<std::string> command, std::string advice,
               double patience)
    : file_(std::move(file)),
      checksum_(sha256(read_file(file_))),
      command_(std::move(command)),
      advice_(std::move(advice)),
      patience_(patience) {
  Reply greeting = start(workers_.emplace_back());
  functions_ = std::move(greeting.texts);
  protocol_ = protocol_of(greeting);
  holds_frame_ = protocol_ > 1 && greeting.numbers.size() > 1 && greeting.numbers[1] == 1;
  if (protocol_ > 1 && greeting.numbers.size() == 2 + functions_.size())
    takes_frame_.assign(greeting.numbers.begin() + 2, greeting.numbers.end());
}

Script::~Script() {
  dismiss_crew();
  // Hanging up on all first lets the interpreters end at the same time.
  for (const Worker& worker : workers_) {
    if (worker.process) worker.process->hang_up();
  }
}

bool Script::takes_frame(const std::string& function) const {
  return !takes_frame_.empty() &&
         takes_frame_[std::ranges::find(functions_, function) - functions_.begin()] == 1;
}

void Script::start_all() {
  // An error is left for the call that needs this interpreter to meet again.
  for (int started = 1; started < crew_size(); ++started) {
    hand_to_crew([this] {
      if (Lease lease(*this, true); lease.has_worker()) lease.running();
    });
  }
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
  worker.process = std::move(started);
  worker.encoder = RequestEncoder(protocol_of(greeting));
  return greeting;
}

Reply Script::exchange(const Signature& signature, std::span<const FunctionCall> calls) {
  Lease lease(*this, false);
  return lease.exchange(lease.running().encoder.encode(signature, calls));
}

Reply Script::exchange(std::string_view lone_request) {
  return Lease(*this, false).exchange(lone_request);
}

}  // namespace jackpot
