#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/expression/expression.hpp"
#include "core/base/settings.hpp"
#include "core/population/evaluate.hpp"
#include "core/population/table/table.hpp"

namespace jackpot {

/// A population's `where`, `columns` and `missing`, parsed before any file is read.
class Preparation {
 public:
  /// `in_use` names the columns that are read afterwards, or gives categories as formulas.
  Preparation(const Settings& population, std::vector<std::string> in_use);

  /// The columns to read from the source, where it has them.
  std::vector<std::string> inputs() const;
  /// The columns that are needed. The table's names settle whether a text is a column or a formula.
  std::vector<std::string> inputs(const Table& table) const;
  /// Whether `columns` makes a column of this name.
  bool defines(const std::string& name) const;
  /// Filters the rows, adds the columns, and drops incomplete rows if asked to.
  void apply(Table& table) const { apply(table, evaluate_as_written); }
  void apply(Table& table, const FormulaEvaluator& evaluate) const;

 private:
  struct Formula {
    std::string name;
    Expression expression;
    std::string place;
  };

  /// `where` in two parts: `first` reads the source alone, and `later` is applied once the first
  /// `columns_between` new columns are made.
  struct Filters {
    std::optional<Expression> first;
    std::optional<Expression> later;
    std::size_t columns_between = 0;
  };

  std::vector<std::string> used_columns(const Table& table) const;
  std::vector<std::string> with_own_inputs(std::vector<std::string> names) const;
  Filters plan_filters(const Table& table) const;
  Index filter(const std::optional<Expression>& condition, Table& table,
               const FormulaEvaluator& evaluate) const;
  void drop_incomplete(Table& table, Index undecided) const;

  std::string place_;
  std::vector<std::string> in_use_;
  std::optional<Formula> where_;
  std::vector<Formula> columns_;
  bool drop_;
};

}  // namespace jackpot
