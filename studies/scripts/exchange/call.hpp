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
  kFrameRows,
  /// A double for each row, which the function gets as a whole number, a logical or a date.
  kWhole,
  kLogical,
  kDate,
  /// An Index for each row: 1 where the function is to find the column of this name missing.
  kBlank
};

bool holds_doubles(ColumnKind kind);
/// How many values a column of so many rows has, and their size.
std::size_t column_length(ColumnKind kind, std::size_t rows);
std::size_t column_bytes(ColumnKind kind, std::size_t rows);

/// 128 bits of a SHA-256. It is the same in every process for the same content.
struct Digest {
  std::uint64_t high = 0;
  std::uint64_t low = 0;

  static Digest of(std::string_view bytes);
  bool is_empty() const { return high == 0 && low == 0; }
  /// What a worker may remember the content under. A double holds it, and it is never 0.
  std::uint64_t memory_key() const { return (high >> 12) + 1; }
  bool operator==(const Digest&) const = default;
};

/// What a function is for. The protocol has it by its name.
struct Role {
  std::string_view name;
  /// Whether its answer is a table: see ReturnedTable.
  bool returns_table = false;
};
inline constexpr Role kStatisticRole{"statistic"};
inline constexpr Role kEstimatorRole{"estimator"};
inline constexpr Role kSamplerRole{"sampler"};
inline constexpr Role kProcedureRole{"procedure", true};
inline constexpr Role kDesignRole{"design", true};
inline constexpr Role kPopulationRole{"population", true};

/// A function, and what it receives.
struct Signature {
  struct Column {
    std::string name;
    ColumnKind kind;
    /// The labels or the levels.
    const std::vector<std::string>* labels = nullptr;
    /// Of a held column: see Table::held_checksums.
    std::string checksum = {};
  };

  Signature() = default;
  Signature(std::string name, Role its_role, std::vector<Column> its_columns, bool gets_frame);

  std::string function;
  Role role;
  std::vector<Column> columns;
  /// Whether a function in Python gets a pandas frame.
  bool as_frame = false;
  /// Of all the above.
  Digest digest;
  /// Whether its results are told apart by name, so that even a single one needs its own.
  bool has_terms = false;
};

struct FrameArgument;

struct FunctionCall {
  /// From 1; 0 if the call belongs to no known replicate.
  std::uint64_t replicate;
  std::int32_t seed;
  Index rows;
  /// Where the values of each of the signature's columns start.
  std::span<const void* const> columns;
  /// Whether a lack of a value is natural here, and so is not reported. The worker is not told.
  bool may_fail = false;
  /// If the same columns come in many calls: their digest_of_columns(), under which they travel
  /// only once. All calls of a block must have the same.
  Digest constant_columns = {};
  /// If the rows are one domain of a sample: for each stratum of that sample, its number of PSUs;
  /// and then for each, the sum of their first rows' probabilities.
  std::span<const double> whole_sample = {};
  /// The function's second argument, if any. All calls of a block must have the same.
  const FrameArgument* frame = nullptr;
};

struct FrameArgument {
  Signature signature;
  FunctionCall rows;
  /// Of both.
  Digest digest;
};

Digest digest_of_columns(const Signature& signature, const FunctionCall& call);
/// Of all that decides a call's answer, but for the function's own code.
Digest digest_of_call(const Signature& signature, const FunctionCall& call);

/// What came of one call.
struct CallResult {
  /// Of a statistic: all the terms' estimates, then all their values of each further part.
  std::span<const double> values;
  /// Null unless the function raised an error.
  const std::string* error = nullptr;
  /// Empty for a single result with no name.
  std::span<const std::string> terms = {};
  /// Whether the values and terms are those of a ReturnedTable instead.
  bool is_table = false;
  /// Whether the function is known to draw random numbers.
  bool is_random = false;
  /// Whether the error is that the interpreter died.
  bool was_deadly = false;

  std::size_t results() const { return terms.empty() ? 1 : terms.size(); }
  /// How many values each result has: as Functional::parts counts them, or 5 for all four and a
  /// p-value.
  std::size_t width() const { return values.size() / results(); }
  std::span<const double> estimates() const { return values.first(values.empty() ? 0 : results()); }
};

/// A CallResult that owns its contents.
struct SavedResult {
  SavedResult() = default;
  explicit SavedResult(const CallResult& result)
      : values(result.values.begin(), result.values.end()),
        terms(result.terms.begin(), result.terms.end()),
        failed(result.error != nullptr),
        message(failed ? *result.error : ""),
        is_table(result.is_table),
        is_random(result.is_random),
        was_deadly(result.was_deadly) {}

  CallResult view() const {
    return {values, failed ? &message : nullptr, terms, is_table, is_random, was_deadly};
  }

  std::vector<double> values;
  std::vector<std::string> terms;
  bool failed = false;
  std::string message;
  bool is_table = false;
  bool is_random = false;
  bool was_deadly = false;
};

}  // namespace jackpot
