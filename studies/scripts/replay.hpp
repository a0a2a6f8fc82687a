#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "studies/scripts/exchange/protocol.hpp"

namespace jackpot {

struct FailedCall {
  std::string function;
  /// From 1.
  std::uint64_t replicate;
  /// Whether the weights were a jackknife's or a bootstrap's.
  bool reweighted;
  std::int32_t seed;
  std::string message;
  /// What the function received: a row of names, then a row for each unit.
  std::vector<std::vector<std::string>> sample;

  std::string describe() const;
};

/// While one lives, this thread calls statistics' and estimators' functions for some replicates
/// only, and keeps the calls that fail. In a batch's other lanes they have no value.
class Replay {
 public:
  /// For `count` replicates from number `first`, counted from 1.
  Replay(std::uint64_t first, std::uint64_t count);
  ~Replay();
  Replay(const Replay&) = delete;
  Replay& operator=(const Replay&) = delete;

  /// This thread's innermost Replay; null if it has none.
  static Replay* active();

  bool covers(std::uint64_t replicate) const { return replicate - first_ < count_; }
  void note(const Signature& signature, const FunctionCall& call, bool reweighted,
            const std::string& message);
  /// The first call with each of the first few messages.
  const std::vector<FailedCall>& failures() const { return failures_; }

 private:
  std::uint64_t first_;
  std::uint64_t count_;
  Replay* outer_;
  std::vector<FailedCall> failures_;
};

}  // namespace jackpot
