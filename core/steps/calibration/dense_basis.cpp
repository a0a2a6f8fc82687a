#include "core/steps/calibration/dense_basis.hpp"
#include "core/base/extended.hpp"

#include <Eigen/Core>
#include <numeric>

namespace jackpot {

DenseBasis::DenseBasis(std::span<const CalibrationVariable> variables,
                       std::span<const double> counts) {
  const Eigen::Map<const Eigen::VectorXd> count(counts.data(), counts.size());
  const Eigen::VectorXd root_share = (count / count.sum()).cwiseSqrt();
  // Each times the root of its cells' shares, so that plain inner products are the population's.
  std::vector<Eigen::VectorXd> columns;
  const auto add = [&](Eigen::VectorXd column) {
    column = column.cwiseProduct(root_share);
    const double length = column.stableNorm();
    if (length == 0) return;
    column /= length;
    // A second pass removes what rounding left of the first.
    for (int pass = 0; pass < 2; ++pass) {
      for (const Eigen::VectorXd& earlier : columns) column -= earlier.dot(column) * earlier;
    }
    if (column.norm() >= 1e-11) columns.emplace_back(column.normalized());
  };
  for (const CalibrationVariable& variable : variables) {
    if (!variable.is_factor())
      add(Eigen::Map<const Eigen::VectorXd>(variable.numbers.data(), count.size()));
    for (Index level = 0; level < variable.labels.size(); ++level) {
      add(Eigen::VectorXd::NullaryExpr(count.size(), [&](Eigen::Index cell) {
        return variable.codes[cell] == level ? 1.0 : 0.0;
      }));
    }
  }

  values.resize(columns.size() * counts.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const Eigen::VectorXd column = std::move(columns[j]).cwiseQuotient(root_share);
    for (std::size_t cell = 0; cell < counts.size(); ++cell)
      values[cell * columns.size() + j] = column(cell);
    totals.push_back(static_cast<double>(
        std::inner_product(counts.begin(), counts.end(), column.begin(), Extended(0))));
    columns[j] = {};
  }
}

}  // namespace jackpot
