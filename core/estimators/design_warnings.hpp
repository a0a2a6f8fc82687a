#pragma once

// Variance that an estimator cannot see. All estimators find it here, and so refuse or warn alike.

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// Whether the one unit that is drawn from a stratum or cluster is not certain.
bool is_lonely(const Design& design, std::size_t stage, Index group);

/// Refuses such a group, and offers the values of `lonely` in `choices`.
[[noreturn]] void refuse_lonely(const EstimatorContext& context, std::size_t stage, Index group,
                                std::string_view choices = "certainty or remove");

/// Refuses the first such group in the stages from `begin` to `end`, unless `lonely` leaves its
/// term out.
void require_none_lonely(const EstimatorContext& context, std::size_t begin, std::size_t end);

/// Warns of what a method is not refused for: one random unit beside certain ones, a lonely one
/// where it has no `lonely` option, and a subsampled certain PSU that is compared with no other.
void warn_of_design(const EstimatorContext& context, const EstimatorMethod& method);

}  // namespace jackpot
