#include "studies/cluster/leader.hpp"

#include "core/support/interrupt.hpp"
#include "studies/cluster/protocol.hpp"
#include "studies/storage/encoding.hpp"

namespace jackpot {

Leader::Leader(Messenger& messenger, const StudyRequest& request, const Outline& outline)
    : messenger_(messenger), outline_(outline), followers_(messenger.ranks() - 1) {
  if (followers_ == 0) return;
  Encoder study;
  study.text(request.file.string());
  study.text(outline.to_json().dump(-1, ' ', false, Json::error_handler_t::replace));
  tell_all(protocol::kStudy, study.bytes());
}

void Leader::tell_all(int kind, const std::string& bytes) {
  for (int rank = 1; rank < messenger_.ranks(); ++rank) messenger_.send(rank, kind, bytes);
}

void Leader::receive(const Messenger::Message& message, Ledger& ledger) {
  Decoder decoder(message.bytes);
  if (message.kind == protocol::kReady) {
    wanting_.insert(wanting_.end(), decoder.whole(), message.sender);
  } else if (message.kind == protocol::kDelivery) {
    const std::uint64_t scenario = decoder.whole();
    ledger.deliver({scenario,
                    decoder.forest(outline_.layout, outline_.scenarios.at(scenario).block),
                    decoder.real()});
    wanting_.push_back(message.sender);
  } else if (message.kind == protocol::kStopping) {
    set_interrupted(true);
  } else if (message.kind == protocol::kDone) {
    --followers_;
    const std::uint64_t status = decoder.whole();
    if (status == 0 || failure_) return;
    const std::string text = fmt::format("on rank {}: {}", message.sender, decoder.text());
    failure_ = status == 2 ? std::make_exception_ptr(InputError("{}", text))
                           : std::make_exception_ptr(std::runtime_error(text));
    set_interrupted(true);
  }
}

void Leader::serve(Ledger& ledger) {
  while (const std::optional<Messenger::Message> message = messenger_.poll())
    receive(*message, ledger);
  for (; !wanting_.empty(); wanting_.pop_front()) {
    const std::optional<Task> task = ledger.try_next();
    if (!task) break;
    Encoder encoder;
    for (const std::uint64_t number :
         {task->scenario, task->blocks.begin, task->blocks.end, task->goal})
      encoder(number);
    messenger_.send(wanting_.front(), protocol::kTask, encoder.bytes());
  }
  if (is_interrupted() && !std::exchange(told_to_stop_, true)) tell_all(protocol::kStop);
  if (ledger.is_settled() && !std::exchange(told_to_end_, true)) tell_all(protocol::kEnd);
}

void Leader::rethrow() const {
  if (failure_) std::rethrow_exception(failure_);
}

void dismiss_followers(Messenger& messenger) {
  for (int rank = 1; rank < messenger.ranks(); ++rank) messenger.send(rank, protocol::kQuit);
}

}  // namespace jackpot
