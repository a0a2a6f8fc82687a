#pragma once

#include "studies/study/study.hpp"

namespace jackpot {

struct AuditOptions {
  /// How many replicates to try for a call that does not fail.
  std::uint64_t tries = 1;
  /// A shard after the first leaves the repeat to the merge, which compares the shards' answers.
  bool repeats = true;
};

/// Makes each user's function's first call on a sample again: at the prompt of the calling package,
/// if that has one, and in a worker. Throws an InputError if an answer differs.
///
/// Keeps the answers in the outline, so that a continued run or a shard is held to the same.
void audit_functions(Study& study, Outline& outline, const AuditOptions& options = {});

}  // namespace jackpot
