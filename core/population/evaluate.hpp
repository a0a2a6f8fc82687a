#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/expression/expression.hpp"
#include "core/population/table/table.hpp"

namespace jackpot {

/// One of the populations that `redraw` makes.
struct Redrawing {
  /// The study's seed.
  std::uint64_t seed;
  std::uint64_t replicate;
};

/// What a formula's result must be.
struct Demands {
  /// Labels will do; otherwise every row needs a finite number.
  bool allow_labels = false;
  /// A row may be missing if a value that it reads is.
  bool allow_missing = false;
  /// Keys the random draws that give no seed; without it each must give one.
  std::optional<std::uint64_t> draw_key = std::nullopt;
  /// If given, the draws are those of this replicate.
  std::optional<Redrawing> replicate = std::nullopt;
};

/// A formula's value in every row. An InputError starts with `place`, and names the first row that
/// falls short of the demands and the cause.
Column evaluate_rows(const Expression& expression, const Table& table, std::string_view place,
                     const Demands& demands = {});

/// Stands in for evaluate_rows while a population is made. `name` is the column that the formula
/// makes, or empty for a condition on the rows.
using FormulaEvaluator = std::function<Column(const std::string& name, const Expression&,
                                              const Table&, std::string_view place, Demands)>;

inline Column evaluate_as_written(const std::string& /*name*/, const Expression& formula,
                                  const Table& table, std::string_view place, Demands demands) {
  return evaluate_rows(formula, table, place, demands);
}

}  // namespace jackpot
