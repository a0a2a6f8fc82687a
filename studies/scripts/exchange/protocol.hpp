#pragma once

// The messages between this program and an interpreter: see docs/script-protocol.md.

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/index.hpp"
#include "studies/scripts/exchange/process.hpp"

namespace jackpot {

/// The numbers are the protocol's.
enum class ColumnKind : std::int32_t {
  /// A double for each row.
  kNumber,
  /// An Index for each row.
  kInteger,
  /// An Index for each row: the position of its label.
  kLabel,
  /// Rows times rows doubles, symmetric.
  kMatrix
};

/// A function, and what it receives.
struct Signature {
  struct Column {
    std::string name;
    ColumnKind kind;
    const std::vector<std::string>* labels = nullptr;
  };

  std::string function;
  /// "statistic", "estimator" or "sampler".
  std::string_view role;
  std::vector<Column> columns;
};

struct FunctionCall {
  /// From 1; 0 if the call belongs to no known replicate.
  std::uint64_t replicate;
  std::int32_t seed;
  Index rows;
  /// Where the values of each of the signature's columns start.
  std::span<const void* const> columns;
  /// Whether a lack of a value is natural here, and so is not reported. The worker is not told.
  bool may_fail = false;
};

/// What a call adds to a request, at most.
std::size_t request_bytes(const Signature& signature, const FunctionCall& call);

/// Replaces `out` by the request for one or more calls.
void encode_request(const Signature& signature, std::span<const FunctionCall> calls,
                    std::string& out);

struct Reply {
  enum class Status { kDone, kRandom, kFatal };

  Status status = Status::kDone;
  std::vector<double> numbers;
  std::vector<std::string> texts;
};

/// Throws ProcessLost if what comes is no reply.
Reply read_reply(InterpreterProcess& process);

/// What came of one call.
struct CallResult {
  std::span<const double> values;
  /// Null unless the function raised an error.
  const std::string* error = nullptr;
};

/// The result of each of the `calls` calls, as views of their reply.
/// Throws ProcessLost if the reply's parts do not add up.
std::vector<CallResult> split_reply(const Reply& reply, std::size_t calls);

}  // namespace jackpot
