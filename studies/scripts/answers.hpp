#pragma once

// When two answers to one call count as the same.

#include <string>

#include "core/base/settings.hpp"
#include "studies/scripts/exchange/call.hpp"

namespace jackpot {

/// A process that repeats a call should repeat its arithmetic. Another one may round otherwise, as
/// with more threads for its matrices, and an optimiser magnifies that.
inline constexpr double kToleranceInOneProcess = 1e-12;
inline constexpr double kToleranceBetweenProcesses = 1e-6;

/// Any two errors agree, and so do any two values that are not finite.
bool answers_agree(const SavedResult& one, const SavedResult& other, double tolerance);

/// For messages: the first few values, with the names of their terms.
std::string describe_values(const CallResult& result);

/// For messages: "gave 1.5, 0.2" or "failed (the message)". Of a table it shows the first number
/// that is not the same in the `other` answer.
std::string describe_answer(const SavedResult& result, const SavedResult& other);

/// {"values", "terms"} and for a table "is_table", with null for a value that is not finite; or
/// {"error"}.
Json answer_to_json(const SavedResult& result);
SavedResult answer_from_json(const Settings& saved);

/// How two lists of first answers differ: see Outline::first_answers. Empty if they do not, in the
/// functions that both have.
std::string describe_changed_answer(const Json& earlier, const Json& now);

}  // namespace jackpot
