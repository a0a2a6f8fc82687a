#include "core/design/balancing_basis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace jackpot {
namespace {

/// A variable is collinear if its residual's length is at most this share of its own.
constexpr double kCollinear = 1e-12;

double dot_product(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void scale_to_unit_range(std::span<double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  for (double& value : values) value /= largest;
}

}  // namespace

std::span<const Index> variables_among(const Balance& balance, std::span<const Index> units,
                                       Scratch& scratch) {
  const std::span<Index> seen = scratch.zeros(balance.names.size());
  const std::span<Index> room = scratch.take<Index>(balance.names.size());
  std::size_t count = 0;
  for (const Index unit : units) {
    for (const Balance::Term& term : balance.of(unit)) {
      if (seen[term.variable]++ == 0) room[count++] = term.variable;
    }
  }
  const std::span<Index> variables = room.first(count);
  for (const Index variable : variables) seen[variable] = 0;
  std::ranges::sort(variables);
  return variables;
}

BalancingBasis::BalancingBasis(const Balance& balance, std::span<const Index> units,
                               std::span<const double> pi, std::span<const double> scales,
                               Scratch& scratch)
    : rows_(pi.size()) {
  const std::span<const Index> variables = variables_among(balance, units, scratch);
  columns_ = scratch.filled((1 + variables.size()) * rows_, 0.0);
  std::ranges::copy(pi, columns_.begin());
  for (std::size_t k = 0; k < units.size(); ++k) {
    for (const Balance::Term& term : balance.of(units[k])) {
      const std::size_t j = std::ranges::lower_bound(variables, term.variable) - variables.begin();
      columns_[(1 + j) * rows_ + k] = term.value;
    }
  }
  for (std::size_t j = 0; j <= variables.size(); ++j) {
    const std::span<double> values = columns_.subspan(j * rows_, rows_);
    // Before and after the scales, so that neither a product nor a square overflows.
    scale_to_unit_range(values);
    if (!scales.empty()) {
      for (std::size_t k = 0; k < rows_; ++k) values[k] *= scales[k];
      scale_to_unit_range(values);
    }
    add_if_independent(values);
  }
}

double BalancingBasis::reduce_to_residuals(std::span<double> values) const {
  for (std::size_t j = 0; j < rank_; ++j) {
    const std::span<const double> basis = column(j);
    const double coefficient = dot_product(basis, values);
    for (std::size_t k = 0; k < rows_; ++k) values[k] -= coefficient * basis[k];
  }
  return dot_product(values, values);
}

void BalancingBasis::add_if_independent(std::span<double> values) {
  const double length = std::sqrt(dot_product(values, values));
  // The second pass removes what the rounding of the first left.
  reduce_to_residuals(values);
  const double rest = std::sqrt(reduce_to_residuals(values));
  if (!(rest > kCollinear * length)) return;
  for (std::size_t k = 0; k < rows_; ++k) columns_[rank_ * rows_ + k] = values[k] / rest;
  ++rank_;
}

}  // namespace jackpot
