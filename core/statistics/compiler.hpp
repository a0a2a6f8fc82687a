#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/population/population.hpp"
#include "core/statistics/statistic.hpp"

namespace jackpot {

/// The variables whose totals some statistics read. Statistics that name a total share it.
class Variables {
 public:
  explicit Variables(const Population& population) : population_(population) {}

  /// Compiles a formula of total(), count(), mean(), ratio(), variance(), covariance(),
  /// correlation() and slope(), and adds the variables it needs. Errors start with `place`.
  Statistic compile(const Expression& formula, std::string_view place);

  std::size_t size() const { return columns_.size(); }
  /// A value for each row of the population.
  const std::vector<double>& operator[](std::size_t variable) const { return columns_[variable]; }
  std::vector<double> population_totals() const;

 private:
  class Compiler;

  const Population& population_;
  std::vector<Expression> expressions_;
  std::vector<std::vector<double>> columns_;
};

/// A setting that holds a formula in quotes, or a number.
Expression parse_formula(const Settings& setting);

/// Whether a formula calls total() or one of its shorthands.
bool reads_totals(const Expression& formula);

}  // namespace jackpot
