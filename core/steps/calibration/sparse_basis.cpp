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

/// Least squares on the indicators, in the population. One lane of the kernels is used.
class IndicatorFit {
 public:
  IndicatorFit(const kernels::SparseRows& z, std::span<const double> counts)
      : z_(z),
        counts_(counts),
        matrix_(kernels::packed_size(z.leading, z.columns)),
        inverse_(z.columns),
        by_column_(z.columns) {
    in_runs([&](const kernels::SparseRows& run, std::size_t first, EightLanes* room) {
      for (std::size_t r = 0; r < run.rows; ++r) room[r] = EightLanes::all(counts[first + r]);
      kernels::add_normal_matrix(run, room, matrix_.data());
    });
    kernels::complete_diagonal(z, matrix_.data());
    const std::vector<double> no_floors(z.columns, 0);
    kernels::factorise(z.leading, z.columns, no_floors.data(), {}, matrix_.data(), inverse_.data(),
                       by_column_.data());
  }

  /// 0 for a column that the earlier ones span.
  double pivot(std::size_t column) const {
    return inverse_[column][0] == 0 ? 0 : 1 / inverse_[column][0];
  }

  void take_residuals(Eigen::VectorXd& values) {
    std::ranges::fill(by_column_, EightLanes{});
    for (std::size_t r = 0; r < z_.rows; ++r) {
      for (std::size_t a = 0; a < z_.factors; ++a)
        by_column_[z_.indicators[r * z_.factors + a]][0] += counts_[r] * values(r);
    }
    kernels::substitute(z_.leading, z_.columns, matrix_.data(), inverse_.data(), by_column_.data());
    in_runs([&](const kernels::SparseRows& run, std::size_t first, EightLanes* room) {
      kernels::multiply(run, by_column_.data(), room);
      for (std::size_t r = 0; r < run.rows; ++r) values(first + r) -= room[r][0];
    });
  }

 private:
  /// A few cells at a time, so that no array of eight lanes is as long as the population.
  template <class Visit>
  void in_runs(Visit visit) const {
    constexpr std::size_t kRun = 256;
    EightLanes room[kRun];
    for (std::size_t first = 0; first < z_.rows; first += kRun) {
      visit(z_.slice(first, std::min(kRun, z_.rows - first)), first, room);
    }
  }

  kernels::SparseRows z_;
  std::span<const double> counts_;
  std::vector<EightLanes> matrix_;
  std::vector<EightLanes> inverse_;
  std::vector<EightLanes> by_column_;
};

}  // namespace

SparseBasis::SparseBasis(std::span<const CalibrationVariable> variables,
                         std::span<const double> counts, std::string_view place) {
  rows_.rows = counts.size();
  place_factors(variables);
  const std::size_t columns =
      rows_.columns + std::ranges::count(variables, false, &CalibrationVariable::is_factor);
  if ((columns - rows_.leading) * columns > kMostEntries) {
    throw InputError(
        "{}: {} equations are too many. Their number, times the {} of them outside the largest "
        "factor, may be at most {}",
        place, columns, columns - rows_.leading, kMostEntries);
  }

  const double population = std::accumulate(counts.begin(), counts.end(), 0.0);
  totals_.assign(rows_.columns, 0);
  for (std::size_t i = 0; i < indicators_.size(); ++i)
    totals_[indicators_[i]] += counts[i / rows_.factors];
  for (const double total : totals_) inverse_squares_.push_back(population / total);
  add_numbers(variables, counts);
  rows_ = SparseMatrix(rows_, memory_);
  for (Index j = 0; j < rows_.columns; ++j) {
    if (floors_[j] != HUGE_VAL) independent_.push_back(j);
  }
}

void SparseBasis::place_factors(std::span<const CalibrationVariable> variables) {
  std::vector<const CalibrationVariable*> factors;
  for (const CalibrationVariable& variable : variables) {
    if (variable.is_factor()) factors.push_back(&variable);
    if (variable.is_constant() && &variable != variables.data()) kept_all_numbers_ = false;
  }
  std::ranges::stable_sort(factors, std::greater(),
                           [](const auto* factor) { return factor->labels.size(); });
  // Any factor spans the constant.
  while (factors.size() > 1 && factors.back()->labels.size() == 1) factors.pop_back();

  rows_.factors = factors.size();
  rows_.leading = factors.empty() ? 0 : factors[0]->labels.size();
  rows_.second = factors.size() < 2 ? 0 : factors[1]->labels.size();
  indicators_.resize(rows_.rows * factors.size());
  rows_.indicators = indicators_.data();
  for (std::size_t a = 0; a < factors.size(); ++a) {
    const CalibrationVariable& factor = *factors[a];
    for (std::size_t r = 0; r < rows_.rows; ++r)
      indicators_[r * factors.size() + a] = rows_.columns + factor.codes[r];
    rows_.columns += factor.labels.size();
    for (const std::string& label : factor.labels) {
      names_.push_back(factor.is_constant() ? "the count"
                                            : fmt::format("{} = \"{}\"", factor.name, label));
    }
  }
}

void SparseBasis::add_numbers(std::span<const CalibrationVariable> variables,
                              std::span<const double> counts) {
  const Eigen::Map<const Eigen::VectorXd> count(counts.data(), counts.size());
  const double population = count.sum();
  IndicatorFit fit(rows_, counts);
  for (std::size_t j = 0; j < rows_.columns; ++j)
    floors_.push_back(fit.pivot(j) == 0 ? HUGE_VAL : kLeastPivot * fit.pivot(j) / population);

  const auto mean_product = [&](const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
    return a.cwiseProduct(count).dot(b) / population;
  };
  std::vector<Eigen::VectorXd> kept;
  for (const CalibrationVariable& variable : variables) {
    if (variable.is_factor()) continue;
    Eigen::VectorXd column = Eigen::Map<const Eigen::VectorXd>(variable.numbers.data(), rows_.rows);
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
  rows_.reals = kept.size();
  rows_.columns += kept.size();
  values_.resize(rows_.rows * kept.size());
  rows_.values = values_.data();
  for (std::size_t i = 0; i < values_.size(); ++i)
    values_[i] = kept[i % kept.size()](i / kept.size());
}

}  // namespace jackpot
