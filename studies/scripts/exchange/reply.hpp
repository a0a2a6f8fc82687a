#pragma once

// The messages from a worker to this program: see docs/script-protocol.md.

#include "studies/scripts/exchange/call.hpp"
#include "studies/scripts/exchange/process.hpp"

namespace jackpot {

struct Reply {
  enum class Status { kDone, kRandom, kFatal };

  Status status = Status::kDone;
  std::vector<double> numbers;
  std::vector<std::string> texts;
  /// From the request to the reply.
  double seconds = 0;
};

/// Throws ProcessLost if what comes is no reply.
Reply read_reply(InterpreterProcess& process);

/// A reply to a block of calls, as views of it.
struct BlockResults {
  /// Throws ProcessLost if the reply's parts do not add up.
  BlockResults(const Reply& reply, int protocol, std::size_t calls, bool are_tables);

  std::vector<CallResult> by_call;
  std::span<const std::string> warnings;
};

}  // namespace jackpot
