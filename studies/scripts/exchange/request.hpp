#pragma once

// The messages from this program to a worker: see docs/script-protocol.md.

#include <string>
#include <unordered_set>

#include "studies/scripts/exchange/call.hpp"

namespace jackpot {

/// What a call adds to a request, at most.
std::size_t request_bytes(const Signature& signature, const FunctionCall& call);

/// Writes the requests for one worker, and knows what that worker remembers of earlier ones.
class RequestEncoder {
 public:
  explicit RequestEncoder(int protocol) : protocol_(protocol) {}

  /// The request for one or more calls. It lasts until the next.
  const std::string& encode(const Signature& signature, std::span<const FunctionCall> calls);

 private:
  int protocol_;
  std::unordered_set<std::uint64_t> remembered_;
  std::size_t remembered_bytes_ = 0;
  std::string request_;
};

/// One call, ready for any worker of its protocol at any time.
class LoneRequest {
 public:
  LoneRequest(int protocol, const Signature& signature, const FunctionCall& call);

  const std::string& to_call() const { return request_; }
  /// In protocol 2, the request to save what the function would receive, and not to call it. The
  /// worker adds an extension to the path.
  std::string to_save(const std::string& path) const;

 private:
  std::string request_;
};

}  // namespace jackpot
