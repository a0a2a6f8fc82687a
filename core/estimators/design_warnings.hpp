#pragma once

// Variance that an estimator cannot see. All estimators find it here, and so refuse or warn alike.

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// Adds a warning that starts with the place of the estimator's entry in the study file.
template <class... Args>
void warn(const EstimatorContext& context, fmt::format_string<Args...> format, Args&&... args) {
  context.warnings.add(context.options.place() + ": " +
                       fmt::format(format, std::forward<Args>(args)...));
}

/// Whether a stratum or cluster is lonely: a sample holds one of its units, which is not certain.
bool is_lonely(const Design& design, std::size_t stage, Index group);

/// Whether a word of the option `lonely` leaves out the term of a lonely group.
bool removes_lonely(std::string_view word);
/// Those words, for messages.
inline constexpr std::string_view kWordsThatRemove = "certainty or remove";

/// Reads removable_lonely_option(): true unless it leaves out the term of a lonely group.
bool refuses_lonely(const Settings& options);

/// Refuses a lonely group, and offers the words of `lonely` in `choices`.
[[noreturn]] void refuse_lonely(const EstimatorContext& context, std::size_t stage, Index group,
                                std::string_view choices = kWordsThatRemove);

/// Refuses the first lonely group in the stages from `begin` to `end`, unless `lonely` leaves its
/// term out.
void require_none_lonely(const EstimatorContext& context, std::size_t begin, std::size_t end);

/// Warns of variance that a method misses but is not refused for: that within a certain PSU, that
/// of a group with one random unit, and that which a second phase, response or donors add.
void warn_of_design(const EstimatorContext& context, const EstimatorMethod& method);

}  // namespace jackpot
