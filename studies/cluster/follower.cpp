#include "studies/cluster/follower.hpp"

#include <condition_variable>
#include <deque>
#include <thread>
#include <utility>

#include "core/support/interrupt.hpp"
#include "studies/cluster/protocol.hpp"
#include "studies/engine/workers.hpp"
#include "studies/storage/encoding.hpp"

namespace jackpot {
namespace {

void sleep_between_polls() {
  std::this_thread::sleep_for(std::chrono::duration<double>(protocol::kPollSeconds));
}

/// The leader's ledger as this rank's threads see it. One more thread carries the messages.
class RemoteTasks final : public TaskSource {
 public:
  RemoteTasks(Messenger& messenger, const MeasureLayout& layout, int threads)
      : messenger_(messenger), layout_(layout) {
    // Spare tasks keep the threads busy while a delivery is answered.
    Encoder ready;
    ready(static_cast<std::uint64_t>(threads) + 1 + threads / 8);
    messenger.send(0, protocol::kReady, ready.bytes());
    courier_ = std::jthread([this] { carry(); });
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
    encoder(delivery.scenario);
    encoder.forest(delivery.done, layout_);
    encoder(delivery.seconds);
    const std::lock_guard lock(mutex_);
    outbox_.push_back(encoder.bytes());
  }

 private:
  void carry() {
    bool said_stopping = false;
    for (bool ended = false; !ended; sleep_between_polls()) {
      std::unique_lock lock(mutex_);
      const std::deque<std::string> deliveries = std::exchange(outbox_, {});
      lock.unlock();
      if (is_interrupted() && !std::exchange(said_stopping, true))
        messenger_.send(0, protocol::kStopping);
      for (const std::string& bytes : deliveries) messenger_.send(0, protocol::kDelivery, bytes);
      while (!ended) {
        const std::optional<Messenger::Message> message = messenger_.poll();
        if (!message) break;
        ended = receive(*message);
      }
    }
  }

  bool receive(const Messenger::Message& message) {
    const std::lock_guard lock(mutex_);
    Decoder decoder(message.bytes);
    if (message.kind == protocol::kTask)
      inbox_.push_back({decoder.whole(), {decoder.whole(), decoder.whole()}, decoder.whole()});
    if (message.kind == protocol::kStop) set_interrupted(true);
    ended_ = message.kind == protocol::kEnd;
    arrived_.notify_all();
    return ended_;
  }

  Messenger& messenger_;
  const MeasureLayout& layout_;
  std::mutex mutex_;
  std::condition_variable arrived_;
  std::deque<Task> inbox_;
  std::deque<std::string> outbox_;
  bool ended_ = false;
  std::jthread courier_;
};

void work_on(const std::string& announcement, Messenger& messenger, StudyRequest& request,
             int threads) {
  Decoder decoder(announcement);
  request.file = decoder.text();
  const Json saved = Json::parse(decoder.text());
  const Outline outline = Outline::from_json({saved, "the outline from rank 0"});
  Study study(request);
  if (study.identity() != outline.identity) {
    throw InputError("{}: the study, its data or a plug-in differs from what rank 0 read",
                     request.name());
  }
  RemoteTasks tasks(messenger, outline.layout, threads);
  run_workers(study, outline.layout, tasks, threads);
}

}  // namespace

void follow_leader(Messenger& messenger, StudyRequest overrides, int threads,
                   std::function<void()> set_up) {
  for (;;) {
    const std::optional<Messenger::Message> message = messenger.poll();
    if (!message) sleep_between_polls();
    if (message && message->kind == protocol::kQuit) return;
    if (!message || message->kind != protocol::kStudy) continue;
    Encoder done;
    try {
      if (set_up) std::exchange(set_up, nullptr)();
      work_on(message->bytes, messenger, overrides, threads);
      done(std::uint64_t{0});
    } catch (const std::exception& error) {
      done(std::uint64_t{dynamic_cast<const InputError*>(&error) != nullptr ? 2U : 1U});
      done.text(error.what());
    }
    messenger.send(0, protocol::kDone, done.bytes());
  }
}

}  // namespace jackpot
