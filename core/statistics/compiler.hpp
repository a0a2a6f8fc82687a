#pragma once

#include <any>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/expression/setting.hpp"
#include "core/population/population.hpp"
#include "core/statistics/centring.hpp"
#include "core/statistics/statistic.hpp"

namespace jackpot {

/// The variables whose totals some statistics read. Statistics that name a total share it.
class Variables {
 public:
  explicit Variables(const Population& population) : population_(population) {}

  /// Compiles a formula of the statistic_methods(), and adds the variables that it needs. Errors
  /// start with `place`. `by` gives the domains in which it will be estimated, if any.
  Statistic compile(const Expression& formula, std::string_view place,
                    const std::shared_ptr<const Domains>& by = nullptr);
  /// compile() for one call of quantile() or median() that is to have Woodruff's interval.
  Statistic compile_woodruff(const Expression& formula, std::string_view place);

  std::size_t size() const { return columns_.size(); }
  /// A value for each row of the population.
  const std::vector<double>& operator[](std::size_t variable) const { return columns_[variable]; }
  std::vector<double> population_totals() const;
  /// Which variables are deviations. Here they are centred in the population.
  const Centring& centring() const { return centring_; }
  /// The row's formula of a variable that is no deviation, and of a column of the centring.
  const Expression& formula(std::size_t variable) const { return expressions_[variable]; }
  const Expression& centred_formula(std::size_t column) const { return centred_[column]; }

 private:
  friend class ProgramBuilder;

  const Population& population_;
  std::vector<Expression> expressions_;
  std::vector<std::vector<double>> columns_;
  Centring centring_;
  /// The formula of each of centring_.columns.
  std::vector<Expression> centred_;
  /// See ProgramBuilder::shared.
  std::map<std::string, std::any> shared_;
};

/// Whether a formula calls total(), one of its shorthands, or another function of all rows.
bool reads_totals(const Expression& formula);

}  // namespace jackpot
