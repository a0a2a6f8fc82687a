#include "studies/cluster/follower.hpp"

#include <condition_variable>
#include <deque>
#include <thread>
#include <utility>

#include "core/base/interrupt.hpp"
#include "core/base/system/machine.hpp"
#include "studies/cluster/protocol.hpp"
#include "studies/engine/fresh_run.hpp"
#include "studies/engine/signals.hpp"
#include "studies/engine/stopwatch.hpp"
#include "studies/engine/tasks.hpp"
#include "studies/scripts/answer_book.hpp"
#include "studies/scripts/scripts.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/compatibility.hpp"
#include "studies/storage/encoding.hpp"

namespace jackpot {
namespace {

/// The leader's scheduler as this rank's threads see it. One more thread carries the messages, from
/// before the study is loaded until the leader ends it.
class RemoteTasks final : public TaskSource {
 public:
  explicit RemoteTasks(Messenger& messenger)
      : messenger_(messenger), courier_([this] { carry(); }) {}

  /// Tells the leader that this rank is ready for tasks.
  void start(const MeasureLayout& layout, int threads) {
    layout_ = layout;
    Encoder ready;
    ready(static_cast<std::uint64_t>(threads));
    ready.text(os::host_name());
    post(protocol::kReady, ready);
    answer_book().send_to([this](const std::string& records) {
      Encoder encoder;
      encoder.text(records);
      post(protocol::kAnswers, encoder);
    });
  }

  std::optional<Task> next() override {
    std::unique_lock lock(mutex_);
    arrived_.wait(lock, [&] { return ended_ || !inbox_.empty(); });
    if (inbox_.empty()) return std::nullopt;
    const Task task = inbox_.front();
    inbox_.pop_front();
    return task;
  }

  void deliver(Delivery delivery) override {
    Encoder encoder;
    encoder(delivery.ticket);
    encoder.block_tallies(delivery.done, layout_);
    encoder(delivery.seconds);
    encoder(delivery.seconds_of_a_batch);
    post(protocol::kDelivery, encoder);
  }

  void fail(std::exception_ptr failure) override {
    Encoder encoder;
    try {
      std::rethrow_exception(failure);
    } catch (const Interrupted&) {
      return;
    } catch (const std::exception& error) {
      encoder(static_cast<std::uint64_t>(exit_status(error)));
      encoder.text(error.what());
    }
    post(protocol::kFailed, encoder);
    set_interrupted(true);
  }

  /// Sends kDone, and waits until the leader's kEnd has come.
  void finish() {
    answer_book().send_to(nullptr);
    post(protocol::kDone, {});
    courier_.join();
  }

 private:
  void post(int kind, const Encoder& encoder) {
    const std::lock_guard lock(mutex_);
    outbox_.push_back({0, kind, encoder.bytes()});
  }

  void carry() {
    bool said_stopping = false;
    Stopwatch since_alive;
    for (bool said_done = false; !said_done || !ended_; messenger_.rest()) {
      std::unique_lock lock(mutex_);
      std::deque<Messenger::Message> outbox = std::exchange(outbox_, {});
      lock.unlock();
      if (was_signalled() && !said_done && !std::exchange(said_stopping, true))
        messenger_.send(0, protocol::kStopping);
      if (!said_done && since_alive.seconds() >= 1) {
        messenger_.send(0, protocol::kAlive);
        since_alive = Stopwatch();
      }
      for (Messenger::Message& message : outbox) {
        messenger_.send(0, message.kind, std::move(message.bytes));
        said_done |= message.kind == protocol::kDone;
      }
      // What follows the end belongs to the next study.
      while (!ended_) {
        const std::optional<Messenger::Message> message = messenger_.poll();
        if (!message) break;
        receive(*message);
      }
    }
  }

  void receive(const Messenger::Message& message) {
    const std::lock_guard lock(mutex_);
    Decoder decoder(message.bytes);
    if (message.kind == protocol::kTask) {
      inbox_.push_back({decoder.whole(),
                        decoder.whole(),
                        {decoder.whole(), decoder.whole()},
                        decoder.whole(),
                        decoder.whole() != 0,
                        decoder.whole()});
    }
    if (message.kind == protocol::kStop) set_interrupted(true);
    ended_ = message.kind == protocol::kEnd;
    arrived_.notify_all();
  }

  Messenger& messenger_;
  MeasureLayout layout_;
  std::mutex mutex_;
  std::condition_variable arrived_;
  std::deque<Task> inbox_;
  std::deque<Messenger::Message> outbox_;
  /// Only the courier writes it.
  bool ended_ = false;
  std::thread courier_;
};

void work_on(const std::string& announcement, StudyRequest request, RemoteTasks& tasks,
             int threads) {
  Decoder decoder(announcement);
  request.file = decoder.text();
  const RunState leaders = decode_checkpoint(decoder.text(), "the study from rank 0");
  answer_book().take_brief(decoder.text());
  start_interpreters();
  Study study(request);
  const RunState own = fresh_run(study, {});
  if (!is_same_study(own.outline, leaders.outline)) {
    throw InputError("{}: this rank and rank 0 disagree: it read {}", request.name(),
                     describe_difference(own.outline, leaders.outline));
  }
  if (own.fingerprint != leaders.fingerprint)
    throw InputError("this rank runs another version of Jackpot than rank 0");
  tasks.start(own.outline.layout, threads);
  run_workers(study, own.outline.layout, tasks, threads);
}

}  // namespace

void follow_leader(Messenger& messenger, const StudyRequest& overrides, int threads,
                   std::function<void()> set_up) {
  for (;;) {
    const std::optional<Messenger::Message> message = messenger.poll();
    if (!message) messenger.rest();
    if (message && message->kind == protocol::kQuit) return messenger.send(0, protocol::kGone);
    if (!message || message->kind != protocol::kStudy) continue;
    RemoteTasks tasks(messenger);
    try {
      if (set_up) std::exchange(set_up, nullptr)();
      work_on(message->bytes, overrides, tasks, threads);
    } catch (const std::exception&) {
      tasks.fail(std::current_exception());
    }
    tasks.finish();
  }
}

}  // namespace jackpot
