#pragma once

// What decides, while it lives, which calls of users' functions a thread makes. They may nest.

#include <cstdint>
#include <utility>

namespace jackpot {

/// The base of a class of which each thread has an innermost object.
template <class Own>
class ThreadScope {
 public:
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;

  /// Null if this thread has none.
  static Own* active() { return static_cast<Own*>(innermost); }

 private:
  friend Own;
  ThreadScope() : outer_(std::exchange(innermost, this)) {}
  ~ThreadScope() { innermost = outer_; }

  static inline thread_local ThreadScope* innermost = nullptr;
  ThreadScope* outer_;
};

/// Only some of a batch's replicates are wanted. A statistic's, an estimator's or a procedure's
/// function is not called for the others, and a sampler's function has a stand-in there.
class Focus : public ThreadScope<Focus> {
 public:
  /// Replicates count from 0. The batch starts with `batch_first`.
  Focus(std::uint64_t batch_first, std::uint64_t first, std::uint64_t count)
      : batch_first_(batch_first), first_(first), count_(count) {}

  static bool covers(std::size_t lane) {
    return active() == nullptr ||
           active()->batch_first_ + lane - active()->first_ < active()->count_;
  }
  /// For FunctionCall::replicate.
  static std::uint64_t replicate_of(std::size_t lane) {
    return active() == nullptr ? 0 : active()->batch_first_ + lane + 1;
  }
  static bool covers_replicate(std::uint64_t from_one) {
    return from_one == 0 || active() == nullptr || covers(from_one - 1 - active()->batch_first_);
  }

 private:
  std::uint64_t batch_first_;
  std::uint64_t first_;
  std::uint64_t count_;
};

/// Only functions that have no good Specimen yet are called, and each just once for a sample.
class SpecimenSearch : public ThreadScope<SpecimenSearch> {
 public:
  SpecimenSearch() = default;
};

/// No function is called. Each has a stand-in, and the time that its calls would take is added up.
class Rehearsal : public ThreadScope<Rehearsal> {
 public:
  Rehearsal() = default;

  double seconds = 0;
};

/// Adds up how long the thread waits for users' functions.
class CallClock : public ThreadScope<CallClock> {
 public:
  CallClock() = default;

  double seconds = 0;
};

}  // namespace jackpot
