#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "studies/scripts/call_scopes.hpp"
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
  /// can make some of the columns.
  std::vector<std::vector<std::string>> sample;
  LoneRequest request;

  std::string describe() const;
};

/// While one lives, this thread keeps the calls that fail.
class Replay : public ThreadScope<Replay> {
 public:
  Replay() = default;

  void note(UserFunction& function, const Signature& signature, const FunctionCall& call,
            bool reweighted, const std::string& message);
  /// The first call with each of the first few messages.
  const std::vector<FailedCall>& failures() const { return failures_; }

 private:
  std::vector<FailedCall> failures_;
};

}  // namespace jackpot
