#pragma once

#include "core/statistics/statistic_list.hpp"
#include "studies/scripts/label_list.hpp"
#include "studies/scripts/returned_table.hpp"

namespace jackpot {

/// Reads the tables that a procedure's function returns, and finds the result that each row is of.
class ProcedureOutput {
 public:
  /// Each number is NaN where the table has none.
  struct Row {
    /// Positions in the entry's `procedures`, in the StatisticList and in the entry's `estimators`.
    std::size_t procedure;
    std::size_t statistic;
    /// Empty for a row that has only an estimate.
    std::optional<std::size_t> estimator;
    double estimate;
    double variance;
    double lower;
    double upper;
    double p_value;
    double degrees;
  };
  struct Rows {
    std::vector<Row> all;
    /// Whether the table has a column for a variance or for limits.
    bool has_precision;
  };

  /// `label` is the entry's own.
  ProcedureOutput(const Settings& entry, const std::string& label, const StatisticList& statistics);

  const std::vector<std::string>& procedures() const { return procedures_.labels(); }
  const std::vector<std::string>& estimators() const { return estimators_.labels(); }
  /// The positions in the StatisticList that the function estimates, in order.
  const std::vector<std::size_t>& statistics() const { return estimated_; }

  /// Throws an InputError that starts with `place` for a wrong column or label, or if two rows are
  /// of one result. See Scenario::has_other_outputs.
  Rows read(const CallResult& result, const std::string& place, bool has_other_outputs) const;

 private:
  /// One of the study's statistics. Its results are by domain, and then by term.
  struct Block {
    std::size_t first;
    LabelList domains = {};
    LabelList terms = {};
  };
  class Reader;

  std::string entry_place_;
  LabelList procedures_;
  LabelList estimators_;
  /// The statistics that the function estimates, each with its block; and all the study's.
  LabelList labels_;
  std::vector<Block> blocks_;
  LabelList all_labels_;
  std::vector<std::size_t> estimated_;
};

}  // namespace jackpot
