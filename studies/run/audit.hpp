#pragma once

#include "studies/study/study.hpp"

namespace jackpot {

/// Makes each user's function's first call on a sample again: at the prompt of the calling package,
/// if that has one, and in its worker. Throws an InputError if an answer differs.
///
/// Keeps the answers in the outline, so that a continued run or a shard is held to the same.
void audit_functions(Study& study, Outline& outline);

}  // namespace jackpot
