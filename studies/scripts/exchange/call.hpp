#pragma once

// A call of a user's function, and what comes of it.

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/index.hpp"

namespace jackpot {

/// The numbers are the protocol's. Protocol 1 has the first four.
enum class ColumnKind : std::int32_t {
  /// A double for each row.
  kNumber,
  /// An Index for each row.
  kInteger,
  /// An Index for each row: the position of its label.
  kLabel,
  /// Rows times rows doubles, symmetric.
  kMatrix,
  /// An Index for each row: the position of its level, from 1.
  kFactor,
  /// No values: the worker takes them from the caller's frame, which it holds.
  kHeld,
  /// An Index for each row: its row in that frame, from 1. The function does not see it.
  kFrameRows
};

/// A number that no earlier call returned, from 1. It names what a worker may remember.
std::uint64_t next_memory_key();

/// A function, and what it receives.
struct Signature {
  struct Column {
    std::string name;
    ColumnKind kind;
    /// The labels or the levels.
    const std::vector<std::string>* labels = nullptr;
  };

  std::string function;
  /// "statistic", "estimator" or "sampler".
  std::string_view role;
  std::vector<Column> columns;
  /// Whether a function in Python gets a pandas frame.
  bool as_frame = false;
  /// Whether its results are told apart by name, so that even a single one needs its own.
  bool has_terms = false;
  std::uint64_t key = next_memory_key();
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
  /// If not 0, a memory key that stands for the columns' values, which then travel only once. All
  /// calls of a block must have the same.
  std::uint64_t columns_key = 0;
  /// If the rows are one domain of a sample: for each stratum of that sample, its number of PSUs;
  /// and then for each, the sum of their first rows' probabilities.
  std::span<const double> whole_sample = {};
};

/// What came of one call.
struct CallResult {
  /// Of a statistic: all the terms' estimates, then all their values of each further part.
  std::span<const double> values;
  /// Null unless the function raised an error.
  const std::string* error = nullptr;
  /// Empty for a single result with no name.
  std::span<const std::string> terms = {};

  std::size_t results() const { return terms.empty() ? 1 : terms.size(); }
  /// See Functional::parts.
  std::size_t parts() const { return values.size() / results(); }
  std::span<const double> estimates() const { return values.first(values.empty() ? 0 : results()); }
};

/// A CallResult that owns its contents.
struct SavedResult {
  SavedResult() = default;
  explicit SavedResult(const CallResult& result)
      : values(result.values.begin(), result.values.end()),
        terms(result.terms.begin(), result.terms.end()),
        failed(result.error != nullptr),
        message(failed ? *result.error : "") {}

  CallResult view() const { return {values, failed ? &message : nullptr, terms}; }

  std::vector<double> values;
  std::vector<std::string> terms;
  bool failed = false;
  std::string message;
};

}  // namespace jackpot
