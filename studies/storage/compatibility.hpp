#pragma once

// When tallies from two invocations, shards or ranks may be added up.

#include <string>

#include "studies/engine/run_state.hpp"

namespace jackpot {

/// Whether both are one study of one population. The numbers of replicates may differ.
bool is_same_study(const Outline& one, const Outline& other);

/// How two studies differ, for a message: "another study (it differs in seed)", for example.
std::string describe_difference(const Outline& one, const Outline& other);

/// The fingerprint of a run to which several versions of the program have added replicates.
inline constexpr std::string_view kSeveralPrograms = "mixed";

/// Adds, once, the warning that another version of the program drew some of the replicates.
void warn_of_other_program(Outline& outline);

}  // namespace jackpot
