#include "core/steps/calibration/sparse_basis.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <numeric>

#include "core/base/extended.hpp"
#include "core/base/kernels/cholesky_kernels.hpp"

namespace jackpot {
namespace {

/// A pivot that has fallen to this share of the population's counts as 0.
constexpr double kLeastPivot = 1e-12;

/// Least squares on the indicators, in the population.
class IndicatorFit {
 public:
  IndicatorFit(const IndicatorMatrix& z, const Cells& cells,
               std::span<const double> rows_by_pattern)
      : z_(z),
        cells_(cells),
        matrix_(kernels::packed_size(z.leading, z.columns)),
        inverse_(z.columns),
        by_column_(z.columns) {
    kernels::write_normal_matrix(z, 1, rows_by_pattern.data(), z.columns, matrix_.data());
    const std::vector<double> no_floors(z.columns, 0);
    kernels::factorise(z.leading, z.columns, no_floors.data(), {}, matrix_.data(), inverse_.data(),
                       by_column_.data());
  }

  /// 0 for a column that the earlier ones span.
  double pivot(std::size_t column) const {
    return inverse_[column][0] == 0 ? 0 : 1 / inverse_[column][0];
  }

  void take_residuals(Eigen::VectorXd& values) {
    std::vector<double> by_pattern(z_.rows);
    for (Index c = 0; c < cells_.size(); ++c)
      by_pattern[cells_.pattern(c)] += cells_.counts[c] * values(c);
    kernels::multiply_transposed(z_, z_.lists, 1, by_pattern.data(), by_column_.data());
    kernels::substitute(z_.leading, z_.columns, matrix_.data(), inverse_.data(), by_column_.data());
    kernels::multiply(z_, 1, by_column_.data(), by_pattern.data());
    for (Index c = 0; c < cells_.size(); ++c) values(c) -= by_pattern[cells_.pattern(c)];
  }

 private:
  const IndicatorMatrix& z_;
  const Cells& cells_;
  std::vector<EightLanes> matrix_;
  std::vector<EightLanes> inverse_;
  std::vector<EightLanes> by_column_;
};

}  // namespace

SparseBasis::SparseBasis(std::span<const CalibrationVariable> variables, const Cells& cells,
                         std::string_view place) {
  place_factors(variables, cells);
  const std::size_t most =
      indicators_.columns + std::ranges::count(variables, false, &CalibrationVariable::is_factor);
  if ((most - indicators_.leading) * most > kMostEntries) {
    throw InputError(
        "{}: {} equations are too many. Their number, times the {} of them outside the largest "
        "factor, may be at most {}",
        place, most, most - indicators_.leading, kMostEntries);
  }

  const double population = cells.of_row.size();
  std::vector<double> rows_by_pattern(cells.patterns());
  for (Index c = 0; c < cells.size(); ++c) rows_by_pattern[cells.pattern(c)] += cells.counts[c];
  totals_.assign(indicators_.columns, 0);
  for (std::size_t i = 0; i < ones_.size(); ++i)
    totals_[ones_[i]] += rows_by_pattern[i / indicators_.factors];
  for (const double total : totals_) inverse_squares_.push_back(population / total);
  add_numbers(variables, cells, rows_by_pattern);
  for (Index j = 0; j < columns(); ++j) {
    if (floors_[j] != HUGE_VAL) independent_.push_back(j);
  }
}

void SparseBasis::place_factors(std::span<const CalibrationVariable> variables,
                                const Cells& cells) {
  std::vector<const CalibrationVariable*> factors;
  for (const CalibrationVariable& variable : variables) {
    if (variable.is_factor()) factors.push_back(&variable);
    if (variable.is_constant() && &variable != variables.data()) kept_all_numbers_ = false;
  }
  std::ranges::stable_sort(factors, std::greater(),
                           [](const auto* factor) { return factor->labels.size(); });
  // Any factor spans the constant.
  while (factors.size() > 1 && factors.back()->labels.size() == 1) factors.pop_back();

  kernels::IndicatorRows z{.rows = cells.patterns(), .factors = factors.size()};
  z.leading = factors.empty() ? 0 : factors[0]->labels.size();
  z.second = factors.size() < 2 ? 0 : factors[1]->labels.size();
  ones_.resize(z.rows * factors.size());
  z.ones = ones_.data();
  for (std::size_t a = 0; a < factors.size(); ++a) {
    const CalibrationVariable& factor = *factors[a];
    for (std::size_t r = 0; r < z.rows; ++r) {
      const Index cell = cells.pattern_of.empty() ? r : cells.cell_of_pattern[r];
      ones_[r * factors.size() + a] = z.columns + factor.codes[cell];
    }
    z.columns += factor.labels.size();
    for (const std::string& label : factor.labels) {
      names_.push_back(factor.is_constant() ? "the count"
                                            : fmt::format("{} = \"{}\"", factor.name, label));
    }
  }
  indicators_ = IndicatorMatrix(z, memory_);
}

void SparseBasis::add_numbers(std::span<const CalibrationVariable> variables, const Cells& cells,
                              std::span<const double> rows_by_pattern) {
  const std::vector<double>& counts = cells.counts;
  const Eigen::Map<const Eigen::VectorXd> count(counts.data(), counts.size());
  const double population = count.sum();
  IndicatorFit fit(indicators_, cells, rows_by_pattern);
  for (std::size_t j = 0; j < indicators_.columns; ++j)
    floors_.push_back(fit.pivot(j) == 0 ? HUGE_VAL : kLeastPivot * fit.pivot(j) / population);

  const auto mean_product = [&](const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
    return a.cwiseProduct(count).dot(b) / population;
  };
  std::vector<Eigen::VectorXd> kept;
  for (const CalibrationVariable& variable : variables) {
    if (variable.is_factor()) continue;
    Eigen::VectorXd column =
        Eigen::Map<const Eigen::VectorXd>(variable.numbers.data(), count.size());
    const double largest = column.cwiseAbs().maxCoeff();
    if (largest > 0) column /= largest;
    const double square = mean_product(column, column);
    // A second pass removes what rounding left of the first.
    for (int pass = 0; pass < 2; ++pass) {
      fit.take_residuals(column);
      for (const Eigen::VectorXd& earlier : kept) column -= mean_product(earlier, column) * earlier;
    }
    const double left = mean_product(column, column);
    if (left <= 1e-22 * square) {
      kept_all_numbers_ = false;
      continue;
    }
    const Eigen::VectorXd& added = kept.emplace_back(column / std::sqrt(left));
    totals_.push_back(static_cast<double>(
        std::inner_product(counts.begin(), counts.end(), added.begin(), Extended(0))));
    inverse_squares_.push_back(1);
    floors_.push_back(kLeastPivot);
    largest_values_.push_back(added.cwiseAbs().maxCoeff());
    names_.push_back(variable.name);
  }
  values_.resize(cells.size() * kept.size());
  for (std::size_t a = 0; a < kept.size(); ++a) {
    for (std::size_t c = 0; c < cells.size(); ++c) values_[c * kept.size() + a] = kept[a](c);
  }
}

}  // namespace jackpot
