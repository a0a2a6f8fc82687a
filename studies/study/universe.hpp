#pragma once

#include <optional>
#include <vector>

#include "core/statistics/statistic_list.hpp"
#include "core/steps/procedure.hpp"
#include "studies/study/outline.hpp"

namespace jackpot {

struct ProcedureColumns;

/// A population under one choice of the parameters, with the study's statistics and procedures
/// prepared on it. The scenarios that differ only in design or response share one.
class Universe {
 public:
  /// Tables above this size are refused.
  static constexpr double kMostBytes = 64.0 * (1 << 30);

  /// `study` is the whole study file. `settings`, `folders`, `in_use` and `context` are passed to
  /// Population's constructor.
  Universe(const Settings& study, const Settings& settings,
           const std::vector<std::filesystem::path>& folders,
           const std::vector<std::string>& in_use, const PopulationContext& context,
           Warnings& warnings);
  /// A copy of the population, to be redrawn. It shares the other's procedures, and has no
  /// statistics until they are prepared.
  explicit Universe(const Universe& other)
      : population(other.population),
        procedures_(other.procedures_),
        procedure_columns_(other.procedure_columns_) {}

  void prepare_statistics(const Settings& study, Warnings& warnings);
  void prepare_procedures(const Settings& study, Warnings& warnings);

  const StatisticList& statistics() const { return *statistics_; }
  const std::vector<Procedure>& procedures() const { return procedures_; }
  /// For an entry of `procedures` that is a function.
  std::shared_ptr<const ProcedureColumns> procedure_columns(const std::string& entry) const {
    return procedure_columns_.at(entry);
  }
  /// An outline that holds only the labels and truths of its outputs.
  Outline labels() const;
  /// Whether no statistic has domains or terms, which another population might lack.
  bool has_one_output_each() const;
  std::size_t bytes() const;

  Population population;
  bool is_from_function = false;

 private:
  std::optional<StatisticList> statistics_;
  std::vector<Procedure> procedures_;
  std::map<std::string, std::shared_ptr<const ProcedureColumns>> procedure_columns_;
};

}  // namespace jackpot
