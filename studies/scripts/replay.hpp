#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "studies/scripts/exchange/request.hpp"

namespace jackpot {

class UserFunction;

struct FailedCall {
  UserFunction* function;
  /// From 1.
  std::uint64_t replicate;
  /// Whether the weights were a jackknife's or a bootstrap's.
  bool reweighted;
  std::int32_t seed;
  std::string message;
  /// What the function received: a row of names, then a row for each unit. Empty if only its worker
  /// holds some of the columns.
  std::vector<std::vector<std::string>> sample;
  LoneRequest request;

  std::string describe() const;
};

/// While one lives, this thread calls statistics' and estimators' functions for some replicates
/// only, and keeps the calls that fail. In a batch's other lanes they have no value.
class Replay {
 public:
  /// For `count` replicates from number `first`, counted from 1.
  Replay(std::uint64_t first, std::uint64_t count);
  /// For any replicate, but with just one call of each function that has no Specimen yet.
  Replay();
  ~Replay();
  Replay(const Replay&) = delete;
  Replay& operator=(const Replay&) = delete;

  /// This thread's innermost Replay; null if it has none.
  static Replay* active();

  bool covers(std::uint64_t replicate) const { return replicate - first_ < count_; }
  bool seeks_specimens() const { return first_ == 0; }
  void note(UserFunction& function, const Signature& signature, const FunctionCall& call,
            bool reweighted, const std::string& message);
  /// The first call with each of the first few messages.
  const std::vector<FailedCall>& failures() const { return failures_; }

 private:
  std::uint64_t first_;
  std::uint64_t count_;
  Replay* outer_;
  std::vector<FailedCall> failures_;
};

}  // namespace jackpot
