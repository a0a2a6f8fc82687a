#pragma once

#include <optional>
#include <string>

#include "core/base/settings.hpp"
#include "core/population/population.hpp"
#include "core/population/table/table.hpp"

namespace jackpot {

/// A population's `duplicate`: the whole table `clusters` times, each copy's clusters distinct from
/// the others', and within a copy each row `units` times in succession.
class Duplication {
 public:
  explicit Duplication(const Settings& population);

  /// The column or formula whose categories the copies multiply.
  const std::optional<std::string>& cluster() const { return cluster_; }
  /// Repeats the rows. Refuses a table that lacks a column which cluster() reads.
  void apply(Table& table) const;
  /// As apply(), for a table that may lack those columns.
  void multiply(Table& table) const;
  /// Whether the category is the cluster, alone or crossed with others.
  bool multiplies(const Expression& category, const Table& table) const;
  /// Gives each copy of a cluster a category of its own. The table's column keeps its values, so
  /// that a formula treats all copies alike.
  void separate_copies(Categories& categories) const;

 private:
  std::string place_;
  std::optional<std::string> cluster_;
  Index clusters_ = 1;
  Index units_ = 1;
};

}  // namespace jackpot
