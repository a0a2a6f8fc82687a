#include "studies/cluster/leader.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "core/base/interrupt.hpp"
#include "studies/caller/caller.hpp"
#include "studies/cluster/protocol.hpp"
#include "studies/scripts/answer_book.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/encoding.hpp"

namespace jackpot {
namespace {

/// The time since the last look, for judging a silence. A long gap was this rank's own pause, in
/// which it could hear nobody.
double listened_seconds(Stopwatch& since_look) {
  return std::min(std::exchange(since_look, Stopwatch()).seconds(), 1.0);
}

}  // namespace

Leader::Leader(Messenger& messenger, const StudyRequest& request, const RunState& fresh,
               Scheduler& scheduler)
    : messenger_(messenger),
      outline_(fresh.outline),
      scheduler_(scheduler),
      followers_(messenger.ranks()) {
  for (int rank = 0; rank < messenger.ranks(); ++rank)
    followers_[rank].is_done = rank == 0 || messenger.has_given_up(rank);
  if (messenger.ranks() == 1) return;
  Encoder study;
  study.text(request.file.string());
  study.text(encode_checkpoint(fresh));
  study.text(answer_book().brief());
  tell_all(protocol::kStudy, study.bytes());
}

void Leader::tell_all(int kind, const std::string& bytes) {
  for (int rank = 1; rank < messenger_.ranks(); ++rank) messenger_.send(rank, kind, bytes);
}

void Leader::receive(const Messenger::Message& message) {
  Decoder decoder(message.bytes);
  Follower& follower = followers_[message.sender];
  if (std::exchange(follower.silent_seconds, 0) >= protocol::kOverdueSeconds)
    print_warning(fmt::format("rank {} answers again, and goes back to work", message.sender));
  if (message.kind == protocol::kReady) {
    follower.threads = decoder.whole();
    follower.host = " on " + decoder.text();
  } else if (message.kind == protocol::kDelivery) {
    --follower.tasks_in_hand;
    const auto awaited = follower.awaited.extract(decoder.whole());
    if (!awaited) return;
    const auto [task, since, twin] = awaited.mapped();
    if (Follower* const other = holder_of(twin)) other->awaited.erase(twin);
    longest_task_ = std::max(longest_task_.value_or(0), listened_seconds_ - since);
    scheduler_.deliver({task.scenario, task.block,
                        decoder.block_tallies(outline_.layout_of(task.scenario),
                                              Blocking{task.block, task.is_graded}),
                        decoder.real(), decoder.real()});
  } else if (message.kind == protocol::kAnswers) {
    answer_book().save(decoder.text());
  } else if (message.kind == protocol::kStopping) {
    set_interrupted(true);
  } else if (message.kind == protocol::kFailed) {
    const std::uint64_t status = decoder.whole();
    const std::string text = fmt::format("on rank {}: {}", message.sender, decoder.text());
    scheduler_.fail(status == 2 ? std::make_exception_ptr(InputError("{}", text))
                                : std::make_exception_ptr(std::runtime_error(text)));
  } else if (message.kind == protocol::kDone) {
    follower.is_done = true;
  }
}

void Leader::hand_out(bool spare) {
  for (int rank = 1; rank < messenger_.ranks(); ++rank) {
    Follower& follower = followers_[rank];
    if (follower.silent_seconds >= protocol::kOverdueSeconds) continue;
    // Spare tasks keep its threads busy while a delivery is answered.
    const std::uint64_t wanted = follower.threads + (spare ? (follower.threads + 3) / 4 : 0);
    while (follower.tasks_in_hand < wanted) {
      const std::optional<Task> task = scheduler_.try_next(spare);
      if (!task) return;
      send_task(rank, *task);
    }
  }
}

void Leader::send_task(int rank, const Task& task, std::uint64_t twin) {
  ++followers_[rank].tasks_in_hand;
  followers_[rank].awaited.emplace(++tickets_, Awaited{task, listened_seconds_, twin});
  Encoder encoder;
  for (const std::uint64_t number : {task.scenario, task.block, task.blocks.begin, task.blocks.end,
                                     task.goal, std::uint64_t{task.is_graded ? 1U : 0U}, tickets_})
    encoder(number);
  messenger_.send(rank, protocol::kTask, encoder.bytes());
}

Leader::Follower* Leader::holder_of(std::uint64_t ticket) {
  if (ticket == 0) return nullptr;
  const auto found = std::ranges::find_if(
      followers_, [&](const Follower& follower) { return follower.awaited.contains(ticket); });
  return found == followers_.end() ? nullptr : &*found;
}

void Leader::double_overdue_tasks() {
  if (!longest_task_ || is_interrupted()) return;
  const double overdue = std::max(protocol::kLostSeconds, 10 * *longest_task_);
  for (int rank = 1; rank < messenger_.ranks(); ++rank) {
    for (auto& [ticket, awaited] : followers_[rank].awaited) {
      const double seconds = listened_seconds_ - awaited.since;
      if (seconds < overdue || awaited.twin != 0) continue;
      const auto idle = std::ranges::find_if(followers_, [&](const Follower& other) {
        return &other != &followers_[rank] && !other.is_done &&
               other.tasks_in_hand < other.threads &&
               other.silent_seconds < protocol::kOverdueSeconds;
      });
      if (idle == followers_.end()) break;
      const int helper = idle - followers_.begin();
      print_warning(fmt::format("rank {}{} has had a task for {:.0f} s, so rank {} tries it too",
                                rank, followers_[rank].host, seconds, helper));
      send_task(helper, awaited.task, ticket);
      awaited.twin = tickets_;
    }
  }
}

void Leader::watch_for_silence() {
  const double listened = listened_seconds(since_watch_);
  listened_seconds_ += listened;
  if (told_to_end_) seconds_since_end_ += listened;
  for (int rank = 1; rank < messenger_.ranks(); ++rank) {
    Follower& follower = followers_[rank];
    if (follower.is_done) continue;
    const bool was_overdue = follower.silent_seconds >= protocol::kOverdueSeconds;
    follower.silent_seconds += listened;
    if (!was_overdue && follower.silent_seconds >= protocol::kOverdueSeconds) {
      print_warning(fmt::format("rank {}{} has been silent for {} s, so the others take its work",
                                rank, follower.host, protocol::kOverdueSeconds));
      for (const auto& [ticket, awaited] : std::exchange(follower.awaited, {})) {
        if (holder_of(awaited.twin) == nullptr) scheduler_.take_back(awaited.task);
      }
    }
    // One that answers but never ends is stuck, perhaps on a file system. It has nothing to add.
    const bool is_silent = follower.silent_seconds >= protocol::kOverdueSeconds;
    if (told_to_end_ &&
        std::max(follower.silent_seconds, seconds_since_end_) >= protocol::kLostSeconds) {
      print_warning(fmt::format("rank {}{} {}, so the job goes on without it. No work is lost",
                                rank, follower.host,
                                is_silent ? "is still silent" : "has not finished"));
      messenger_.give_up(rank);
      follower.is_done = true;
    }
  }
}

bool Leader::is_done() const {
  return told_to_end_ && std::ranges::all_of(followers_, &Follower::is_done);
}

void Leader::serve() {
  while (const std::optional<Messenger::Message> message = messenger_.poll()) receive(*message);
  watch_for_silence();
  hand_out(false);
  hand_out(true);
  double_overdue_tasks();
  if (is_interrupted() && !std::exchange(told_to_stop_, true)) tell_all(protocol::kStop);
  if (scheduler_.is_settled() && !std::exchange(told_to_end_, true)) tell_all(protocol::kEnd);
}

void dismiss_followers(Messenger& messenger) {
  std::set<int> awaited;
  for (int rank = 1; rank < messenger.ranks(); ++rank) {
    messenger.send(rank, protocol::kQuit);
    if (!messenger.has_given_up(rank)) awaited.insert(rank);
  }
  Stopwatch since_look;
  for (double waited = 0; !awaited.empty() && waited < protocol::kLostSeconds;) {
    const std::optional<Messenger::Message> message = messenger.poll();
    if (!message) messenger.rest();
    if (message && message->kind == protocol::kGone) awaited.erase(message->sender);
    waited += listened_seconds(since_look);
  }
  for (const int rank : awaited) {
    print_warning(fmt::format("rank {} is silent, so the job ends without it", rank));
    messenger.give_up(rank);
  }
}

}  // namespace jackpot
