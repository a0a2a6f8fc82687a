#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "studies/scripts/columns.hpp"

namespace jackpot {

/// What a procedure's function takes from one population.
struct ProcedureColumns {
  ProcedureColumns(const Settings& entry, const Population& population);

  UserFunction& function;
  /// The entry's `columns` and then its `auxiliary`.
  ScriptColumns columns;
  /// Those that only respondents give.
  std::vector<std::string> observed;
  /// Empty unless the function takes a second argument.
  std::optional<WholeFrame> frame;
};

/// Makes the calls of a procedure's function in one scenario: all the rows of all its samples.
class ProcedureInput {
 public:
  /// Where a row of the function's argument comes from.
  struct Place {
    Index sample;
    Index element;
  };

  /// `plans` and `labels` are by sample, with the main one first.
  ProcedureInput(std::shared_ptr<const ProcedureColumns> columns,
                 std::span<const Plan* const> plans, std::vector<std::string> labels);
  ProcedureInput(const ProcedureInput&) = delete;
  ProcedureInput& operator=(const ProcedureInput&) = delete;

  UserFunction& function() const { return columns_->function; }
  const Signature& signature() const { return signature_; }

  /// The call on one replicate's samples. `multipliers` are what the entry's steps make of the main
  /// sample's weights, or empty if it has none. The call lasts as long as what it takes from
  /// `scratch`.
  FunctionCall describe(std::span<const Elements* const> samples,
                        std::span<const double> multipliers, Scratch& scratch) const;

 private:
  /// A column that some designs' functions returned.
  struct ReturnedColumn {
    std::string name;
    ColumnKind kind;
    std::vector<std::string> labels = {};
  };

  void add_returned(const Table& table, std::vector<Signature::Column>& others);
  static const void* returned_values(const ReturnedColumn& column,
                                     std::span<const Elements* const> samples,
                                     std::span<const Place> places, Scratch& scratch);

  std::shared_ptr<const ProcedureColumns> columns_;
  std::vector<std::string> labels_;
  bool has_two_phases_ = false;
  std::deque<ReturnedColumn> returned_;
  /// The observed columns that can be missing.
  std::vector<std::string> blanks_;
  Signature signature_;
};

}  // namespace jackpot
