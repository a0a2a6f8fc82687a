#pragma once

#include <atomic>
#include <deque>
#include <future>
#include <list>
#include <optional>

#include "studies/scripts/answer_book.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {

/// Some calls of one function, from the asking to the answers. The AnswerBook answers those that it
/// can. The others go out in blocks if the function is quick, and singly to all of the crew if it
/// is slow. Each answer is saved as it comes.
class CallRound {
 public:
  using Use = UserFunction::Use;

  /// The arguments must outlive it. With `has_company`, other rounds start before this one is
  /// finished, so slow calls go out at once.
  CallRound(UserFunction& function, const Signature& signature, std::span<const FunctionCall> calls,
            Use use, bool has_company = false);
  ~CallRound();
  CallRound(const CallRound&) = delete;
  CallRound& operator=(const CallRound&) = delete;

  /// Waits for the answers and hands them over in order, but for those that the thread's scopes
  /// leave out. Returns whether the function used random numbers.
  bool finish(const UserFunction::Receiver& receive);

 private:
  /// Calls that go out together, and what their results point to.
  struct Block {
    std::span<const std::size_t> numbers;
    Reply reply = {};
    std::list<SavedResult> singles = {};
    std::future<void> done = {};
  };
  struct Call {
    std::optional<CallResult> result;
    /// Empty until it is needed.
    Digest digest;
    bool is_confirmed = false;
  };

  /// Those of the calls that the thread's scopes want.
  std::vector<std::size_t> wanted() const;
  void rehearse(std::span<const std::size_t> numbers);
  /// Returns whether the book has a sound answer.
  bool look_up(std::size_t number);
  /// Replays one of a folder's answers for each function, and throws an InputError if it differs.
  /// Returns whether this answer may be used.
  bool holds_still(const AnswerBook::Found& found, const FunctionCall& call);

  bool is_slow() const;
  /// Takes up to `most` of the open calls, as many as one request should hold.
  Block& next_block(std::size_t most);
  void hand_out_the_rest();
  void run(Block& block);
  void run_singly(Block& block);
  void save(std::span<const std::size_t> numbers, double seconds_each);

  UserFunction& function_;
  const Signature& signature_;
  std::span<const FunctionCall> calls_;
  Use use_;
  /// Whether the answers are to stay in memory, and may become specimens.
  bool is_preparing_;
  std::vector<Call> states_;
  std::deque<SavedResult> from_book_;
  /// The numbers of the calls to make, and how many of them are in blocks.
  std::vector<std::size_t> open_;
  std::size_t taken_ = 0;
  std::deque<Block> blocks_;
  std::atomic<bool> is_abandoned_ = false;
};

}  // namespace jackpot
