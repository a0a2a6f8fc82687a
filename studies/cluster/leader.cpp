#include "studies/cluster/leader.hpp"

#include "core/base/interrupt.hpp"
#include "studies/cluster/protocol.hpp"
#include "studies/scripts/answer_book.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/encoding.hpp"

namespace jackpot {

Leader::Leader(Messenger& messenger, const StudyRequest& request, const RunState& fresh,
               Scheduler& scheduler)
    : messenger_(messenger),
      outline_(fresh.outline),
      scheduler_(scheduler),
      followers_(messenger.ranks()),
      working_(messenger.ranks() - 1) {
  if (working_ == 0) return;
  const RunState begun = scheduler.snapshot();
  for (const Outline::Scenario& scenario : begun.outline.scenarios)
    blockings_.push_back(scenario.blocking());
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
  if (message.kind == protocol::kReady) {
    follower.threads = decoder.whole();
  } else if (message.kind == protocol::kDelivery) {
    const std::uint64_t scenario = decoder.whole();
    const std::uint64_t block = decoder.whole();
    const Blocking blocking = blockings_[scenario];
    scheduler_.deliver({scenario, block,
                        decoder.block_tallies(outline_.layout_of(scenario), blocking),
                        decoder.real(), decoder.real()});
    --follower.tasks_in_hand;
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
    --working_;
  }
}

void Leader::hand_out(bool spare) {
  for (int rank = 1; rank < messenger_.ranks(); ++rank) {
    Follower& follower = followers_[rank];
    // Spare tasks keep its threads busy while a delivery is answered.
    const std::uint64_t wanted = follower.threads + (spare ? (follower.threads + 3) / 4 : 0);
    for (; follower.tasks_in_hand < wanted; ++follower.tasks_in_hand) {
      const std::optional<Task> task = scheduler_.try_next(spare);
      if (!task) return;
      Encoder encoder;
      for (const std::uint64_t number :
           {task->scenario, task->block, task->blocks.begin, task->blocks.end, task->goal,
            std::uint64_t{task->is_graded ? 1U : 0U}})
        encoder(number);
      messenger_.send(rank, protocol::kTask, encoder.bytes());
    }
  }
}

void Leader::serve() {
  while (const std::optional<Messenger::Message> message = messenger_.poll()) receive(*message);
  hand_out(false);
  hand_out(true);
  if (is_interrupted() && !std::exchange(told_to_stop_, true)) tell_all(protocol::kStop);
  if (scheduler_.is_settled() && !std::exchange(told_to_end_, true)) tell_all(protocol::kEnd);
}

void dismiss_followers(Messenger& messenger) {
  for (int rank = 1; rank < messenger.ranks(); ++rank) messenger.send(rank, protocol::kQuit);
}

}  // namespace jackpot
