#pragma once

#include <deque>
#include <exception>

#include "studies/cluster/messenger.hpp"
#include "studies/engine/ledger.hpp"

namespace jackpot {

/// Rank 0's dealings with the other ranks over one study. With no others it does nothing.
class Leader {
 public:
  /// Announces the study.
  Leader(Messenger& messenger, const StudyRequest& request, const Outline& outline);

  /// Books what has arrived and sends out what is ready. Never waits.
  void serve(Ledger& ledger);
  /// Whether every follower has had its last word.
  bool is_done() const { return followers_ == 0; }
  /// Throws the first error that a follower reported.
  void rethrow() const;

 private:
  void receive(const Messenger::Message& message, Ledger& ledger);
  void tell_all(int kind, const std::string& bytes = {});

  Messenger& messenger_;
  const Outline& outline_;
  int followers_;
  /// A rank for each task that is wanted.
  std::deque<int> wanting_;
  bool told_to_stop_ = false;
  bool told_to_end_ = false;
  std::exception_ptr failure_;
};

/// Tells the other ranks that no study follows.
void dismiss_followers(Messenger& messenger);

}  // namespace jackpot
