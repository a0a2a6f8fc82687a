#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"
#include "core/base/expression/expression.hpp"
#include "core/population/distributions.hpp"
#include "core/population/evaluate.hpp"
#include "core/population/functions.hpp"
#include "core/population/table/table.hpp"

namespace jackpot {

bool are_all_finite(const std::vector<double>& values);

/// Evaluates whole columns at a time. A row without a value becomes NaN and is judged only at the
/// end, so that ifelse(x > 0, log(x), 0) works.
class RowEvaluator {
 public:
  RowEvaluator(const Table& table, std::string_view place,
               std::optional<std::uint64_t> draw_key = std::nullopt,
               std::optional<Redrawing> replicate = std::nullopt)
      : table_(table), place_(place), draw_key_(draw_key), replicate_(replicate) {}

  Column value(const Expression& node);
  /// Refuses a text, and a call that makes categories.
  std::vector<double> numbers(const Expression& node);
  /// The items of c(...), or a lone value, each as a column of one row. They may read no column.
  std::vector<Column> constants(const Expression& list) const;

  /// Notes why a row has no value, for the error that follows if it needs one.
  void explain(Index row, const std::string& cause) { faults_.try_emplace(row, cause); }
  /// Empty if nothing was noted.
  std::string fault(Index row) const;

  const Table& table() const { return table_; }
  std::string_view place() const { return place_; }

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    throw InputError("{}: {}", place_, fmt::format(format, std::forward<Args>(args)...));
  }
  void require_arguments(const Expression& call, bool fits, std::string_view wanted) const;

 private:
  /// A node's numbers: a single one for a literal, and a view of a numeric column. Any other node
  /// is evaluated into `room`.
  std::span<const double> operand(const Expression& node, std::vector<double>& room);
  Column arithmetic(const Expression& call);
  Column apply(const RowFunction& function, const Expression& call);
  /// The seed and purpose of a draw's streams.
  std::pair<std::uint64_t, std::uint64_t> stream_keys(const Distribution& law,
                                                      const Expression& call);
  Column draw(const Distribution& law, const Expression& call);

  const Table& table_;
  std::string_view place_;
  std::optional<std::uint64_t> draw_key_;
  std::optional<Redrawing> replicate_;
  std::uint64_t draws_ = 0;
  std::map<Index, std::string> faults_;
};

/// The calls that a RowFunction cannot express, such as those that read labels or a whole column. A
/// new one needs a function here and an entry in kRowCalls (evaluator.cpp).
namespace row_calls {

/// Any formula's distinct values, as a factor.
Column factor_of(RowEvaluator& rows, const Expression& part);

Column choose(RowEvaluator& rows, const Expression& call);
Column find_missing(RowEvaluator& rows, const Expression& call);
Column compare(RowEvaluator& rows, const Expression& call);
Column find_among(RowEvaluator& rows, const Expression& call);
Column cross(RowEvaluator& rows, const Expression& call);
Column with_levels(RowEvaluator& rows, const Expression& call);
Column relevel(RowEvaluator& rows, const Expression& call);
Column cut(RowEvaluator& rows, const Expression& call);
Column row_number(RowEvaluator& rows, const Expression& call);
Column probability(RowEvaluator& rows, const Expression& call);

}  // namespace row_calls

}  // namespace jackpot
